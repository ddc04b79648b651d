"""The mirrored T-gate circuit (the paper's systematic errors of ZNE and of TEM).

Between the T gates, Z…Z is an even mixture of 2^N_T strings of X and Y. Each is damped by its own
K, so the signal at gain G is the mean of K^G, and TEM's diagonal entry is the mean of 1/K. The
biases here follow from those means exactly, as infinitely many shots would give them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.core import clifford
from qemscale.core.circuit import Circuit
from qemscale.core.noise import sum_of_squares
from qemscale.core.sampling import stream
from qemscale.paper.experiments.pauli_frames import zne_estimates
from qemscale.paper.experiments.setting import draw
from qemscale.paper.experiments.spread import undone
from qemscale.progress import track
from qemscale.theory.extrapolation import zne_plan

#: Up to this many T gates every string is followed; beyond, as many strings are drawn.
LISTED = 9


def mirrored(half: Circuit) -> Circuit:
    """A circuit followed by its inverse."""
    return Circuit(half.n_qubits, half.layers + undone(half.layers))


def branches(n_qubits: int, t_qubits: Sequence[int], rng: np.random.Generator) -> Codes:
    """Strings with X or Y on `t_qubits` and X elsewhere."""
    count = len(t_qubits)
    if count <= LISTED:
        bits = (np.arange(2**count)[:, None] >> np.arange(count)) & 1
    else:
        bits = rng.integers(2, size=(2**LISTED, count))
    strings = np.ones((len(bits), n_qubits), dtype=np.uint8)
    strings[:, list(t_qubits)] += bits.astype(np.uint8)
    return strings


def biases(log_damping: Floats, errors: float) -> tuple[float, float]:
    """F(0) − 1 of ZNE at Table I's gains, and the same for TEM's rescaled observable."""
    # Both ignore a damping that all strings share. Without it nothing underflows.
    relative = np.exp(log_damping - log_damping.mean())
    signals = np.mean(relative ** zne_plan(errors, 2)[0][:, None], axis=1)
    return zne_estimates(errors, signals)[0] - 1, signals[0] * np.mean(1 / relative) - 1


def mirror_study(
    n_qubits: int, depth: int, error_rate: float, t_gates: Sequence[int], circuits: int, seed: int
) -> dict[str, Any]:
    """Biases and the variance of ln K, shape (circuits, t_gates). An odd depth is rounded up.

    `layer_ratio` is one layer's variance of ln f over random Paulis, in units of its Σλ².
    """
    half = (depth + 1) // 2
    counts = sorted({min(count, n_qubits) for count in t_gates})
    results, ratios = np.empty((3, circuits, len(counts))), []
    for index in track(range(circuits), "mirrored circuits"):
        circuit = mirrored(draw(n_qubits, half, error_rate, seed, index)[0])
        noise = draw(n_qubits, 2 * half, error_rate, seed, index)[1]
        anything = stream(seed, "paulis", index).integers(4, size=(256, n_qubits), dtype=np.uint8)
        ratios.append(noise[0].log_fidelity(anything).var(ddof=1) / sum_of_squares(noise[:1]))
        for column, count in enumerate(counts):
            rng = stream(seed, "t gates", index, count)
            strings = branches(n_qubits, rng.permutation(n_qubits)[:count].tolist(), rng)
            logs = clifford.log_damping(circuit, noise, strings)
            results[:, index, column] = *biases(logs, error_rate * n_qubits * 2 * half), logs.var()
    named = dict(zip(("zne", "tem", "variance"), results, strict=True))
    return {"t_gates": counts, "depth": 2 * half, "layer_ratio": ratios, **named}
