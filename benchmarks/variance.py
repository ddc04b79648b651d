"""The variance of measuring all of M†[O] in cases A and B, beside rescaling's and the prediction.

    python benchmarks/variance.py

The shots come from the exact noisy density matrix. Each variance is that of N shots, times N.
"""

from functools import cache

import numpy as np

import qemscale
from cases import Case, load
from qemscale.arrays import Array, Floats
from qemscale.core import paulis
from references import Dense

MAX_BOND, SEED = 32, 1
#: Bases, and shots in each: every shot in a basis of its own, and as TemEstimator takes them.
DESIGNS = ((20_000, 1), (2_000, 32))


def measure(state: Floats, bases: list[str], shots: int, rng: np.random.Generator) -> Array:
    """Shape (bases, shots, qubits), from all the Pauli means of a state."""
    width = state.ndim

    @cache
    def edges(basis: str) -> Floats:
        chances = state[np.ix_(*([0, paulis.LETTERS.index(letter)] for letter in basis))]
        for _ in range(width):
            even, odd = chances.reshape(2, -1)
            chances = np.stack([even + odd, even - odd], axis=1) / 2
        return np.cumsum(chances)[:-1]

    outcomes = np.array([np.searchsorted(edges(basis), rng.random(shots)) for basis in bases])
    return np.asarray(outcomes[..., None] >> np.arange(width)[::-1] & 1)


def row(case: Case) -> str:
    rng, state = np.random.default_rng(SEED), Dense(case.circuit, case.noise).state.values
    target = qemscale.modify_observable(
        case.circuit, case.noise, case.observable, MAX_BOND, progress=False
    )
    rescaling = target.coefficients(case.observable)[0] ** 2 * (1 - case.noisy**2)
    cells = [case.name, f"{rescaling:.2f}", f"{target.variance:.2f}"]
    for count, shots in DESIGNS:
        bases = target.draw_bases(count, rng)
        value, stderr = target.estimate(bases, measure(state, bases, shots, rng))
        found = stderr**2 * count * shots
        cells.append(
            f"{found:.2f} ({found / rescaling:.1f}×), off by {(value - case.ideal) / stderr:.1f}σ"
        )
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    designs = " | ".join(f"{count:,} bases × {shots}" for count, shots in DESIGNS)
    print(f"| Case | Rescaling | Predicted | {designs} |\n" + "|---" * (3 + len(DESIGNS)) + "|")
    for name in "AB":
        print(row(load(name)), flush=True)
