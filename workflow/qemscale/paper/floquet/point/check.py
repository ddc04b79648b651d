"""The mean field over pairs, beside the dense noisy state."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qemscale.paper.floquet import dense
from qemscale.paper.floquet.point.pairs import NoisyPairs
from qemscale.paper.floquet.point.setting import noisy_ring
from qemscale.progress import track

#: Beyond this N, a dense run at the full depth takes from minutes to hours.
DEEP_QUBITS = 10


def checked_runs(rings: Sequence[int], steps: int) -> list[tuple[int, int]]:
    """(N, t): each ring at its own depth, and the small ones also for the given `steps`."""
    own = {(n_qubits, (n_qubits - 2) // 4) for n_qubits in rings}
    return sorted(own | {(n_qubits, steps) for n_qubits in rings if n_qubits <= DEEP_QUBITS})


def against_dense(
    rings: Sequence[int], steps: int, error_rate: float, theta: float, seed: int
) -> dict[str, Any]:
    """The four `Observables` by both methods, with a row for each of the `checked_runs`."""
    rows = []
    for n_qubits, taken in track(checked_runs(rings, steps), "dense noisy states"):
        ring, noise = noisy_ring(n_qubits, error_rate, theta, seed, taken)
        state, pairs = dense.pauli_vector(ring.compiled(), noise), NoisyPairs(ring, noise)
        means = [pairs.mean(support) for support in ring.supports]
        rows.append(
            {
                "sizes": n_qubits,
                "depths": len(noise),
                "dense": [state[tuple(3 * np.isin(range(n_qubits), s))] for s in ring.supports],
                "means": [mean.value for mean in means],
                "mean_errors": [mean.error for mean in means],
            }
        )
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
