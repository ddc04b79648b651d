"""Repeated experiments with each technique, against the mean number of errors."""

from collections.abc import Sequence
from typing import Any

from qemscale.arrays import Floats
from qemscale.core.clifford import damping
from qemscale.core.noise import NoiseLayer
from qemscale.core.sampling import stream
from qemscale.paper.experiments.pauli_frames import Experiment, zne_estimates
from qemscale.paper.experiments.setting import draw, one_stabilizer, with_errors
from qemscale.progress import track
from qemscale.tem.whole_map.build import build_tem

#: Each ZNE experiment is kept in this many parts, which also serve as smaller experiments.
PARTS = 64


def scan(
    n_qubits: int,
    depth: int,
    errors: Sequence[float],
    shots: int,
    repeats: int,
    max_bond: int,
    seed: int,
    *,
    dephasing: bool = False,
) -> dict[str, Any]:
    """Estimates of one stabilizer, shape (errors, repeats), under each technique's name.

    `dephasing` puts equal Z errors on all qubits in place of the paper's noise.
    """
    circuit, pattern = draw(n_qubits, depth, 1.0, seed)
    if dephasing:
        terms = [("Z", [qubit], 1.0) for qubit in range(n_qubits)]
        pattern = [NoiseLayer.from_sparse_list(terms, n_qubits)] * depth
    observable = one_stabilizer(circuit, stream(seed, "observable"))
    part = max(shots // PARTS, 2)
    rows = []
    for count in track(errors, "experiments"):
        noise = with_errors(pattern, count)
        rng = stream(seed, "shots", dephasing, *float(count).as_integer_ratio())
        experiment = Experiment(circuit, noise, observable, rng)
        factor = float(build_tem(circuit, noise, max_bond).diagonal([observable])[0])
        signals = experiment.zne(part, PARTS * repeats)
        rows.append(
            {
                "damping": damping(circuit, noise, [observable])[0],
                "tem_factor": factor,
                "pec": experiment.pec(PARTS * part, repeats),
                "zne": zne_estimates(count, signals, PARTS),
                "tem": experiment.tem(factor, PARTS * part, repeats),
                "zne_signals": signals,
            }
        )
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return {"errors": errors, "shots": PARTS * part, **columns}


def overhead(estimates: Floats, shots: int) -> float:
    """Γ as measured: the mean square of the single-shot values behind these estimates."""
    return float(shots * estimates.var(ddof=1) + 1)
