"""TEM's compression error on both sides of χ*, and the fit of its corrected laws."""

from typing import Any

import numpy as np
import scipy

from qemscale.arrays import Floats
from qemscale.paper.experiments.setting import draw
from qemscale.paper.maps.stabilizers import stabilizer_errors
from qemscale.progress import track
from qemscale.tem.whole_map.build import build_tem
from qemscale.theory.corrected import CompressionFit, compression_errors, threshold_bond

#: (N, L, ε). The laws see only the first list; the second is wider, narrower, deeper and noisier.
FITTED = ((20, 8, 0.005), (40, 8, 0.002), (16, 12, 0.005), (32, 12, 0.002), (18, 18, 0.002))
HELD_OUT = (
    (10, 16, 0.02),
    (24, 14, 0.0005),
    (60, 10, 0.01),
    (24, 20, 0.005),
    (30, 30, 0.002),
    (100, 24, 0.0016),
    (50, 50, 0.0016),
)
_RATIOS = (1 / 32, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1, 1.5, 2, 3)
# The largest circuit that gets the full bond dimension; larger ones get as much as costs the same.
_FULL_AREA = 900


def tail_norms(tails: Floats) -> dict[str, Floats]:
    """Fig. 12's norms of the singular values past χ, which `tails` holds in a row per layer."""
    two = np.linalg.norm(tails, axis=1)
    return {
        "one_norm": tails.sum(axis=1),
        "two_norm_all_layers": np.sqrt(np.cumsum(two**2)),
        "two_norm": two,
        "max_norm": tails.max(axis=1),
    }


def compression_study(max_area: int, max_bond: int, seed: int) -> dict[str, Any]:
    """One row per map, with the median and the 68 % quantile of ΔO over 1000 stabilizers."""
    maps = [
        (n_qubits, depth, rate, bond, (n_qubits, depth, rate) in FITTED)
        for n_qubits, depth, rate in FITTED + HELD_OUT
        for bond in np.rint(threshold_bond(n_qubits, depth) * np.array(_RATIOS)).astype(int)
        if n_qubits * depth <= max_area
        and 2 <= bond <= max_bond * min(1, (_FULL_AREA / (n_qubits * depth)) ** 0.5)
    ]
    quantiles = []
    for n_qubits, depth, rate, bond, _ in track(maps, "maps", [m[0] * m[1] * m[3] for m in maps]):
        circuit, noise = draw(n_qubits, depth, rate, seed)
        errors = stabilizer_errors(build_tem(circuit, noise, bond), circuit, noise, 1000, seed)
        quantiles.append(np.quantile(np.abs(errors), [0.5, 0.6827]))
    names = ("n_qubits", "depth", "error_rate", "bond", "fitted", "median", "error")
    columns = [*zip(*maps, strict=True), *np.transpose(quantiles)]
    table = {name: np.array(column) for name, column in zip(names, columns, strict=True)}
    return table | {"constants": refit(table)}


def refit(table: dict[str, Any]) -> CompressionFit:
    """Least squares in the logarithm of the error, on the rows marked `fitted`."""
    names = ("n_qubits", "depth", "error_rate", "bond", "error")
    *settings, measured = (table[name][table["fitted"]] for name in names)

    def misfit(logs: Any) -> Any:
        law = compression_errors(*settings, fit=CompressionFit(*np.exp(logs)))
        return np.log(np.hypot(*law) / measured)

    start = np.zeros(len(CompressionFit._fields))
    return CompressionFit(*np.exp(scipy.optimize.least_squares(misfit, start, bounds=(-5, 5)).x))
