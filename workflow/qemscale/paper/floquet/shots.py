"""Shots of the ring with every qubit measured in Z, drawn from their exact distribution.

That is given by eight moments: the means of parity^p · Z_a^a · Z_b^b, at index 4p + 2a + b.
"""

import numpy as np
from scipy.linalg import hadamard

from qemscale.arrays import Floats

#: Rows: the eight joint outcomes of the parity, Z_a and Z_b. Columns: their eight products.
_PRODUCTS = hadamard(8).astype(float)
#: The products that are the four `Observables`.
WANTED = [4, 3, 2, 1]


def sampled_means(moments: Floats, shots: int, repeats: int, rng: np.random.Generator) -> Floats:
    """Shape (repeats, 4): the means of the `Observables` over the shots."""
    return _sample(_PRODUCTS @ moments / 8, _PRODUCTS, shots, repeats, rng)


def cancelled_means(
    ideal: Floats, doubled: Floats, gamma: float, shots: int, repeats: int, rng: np.random.Generator
) -> Floats:
    """PEC with a new circuit for every shot, drawn from the joint law of its sign and outcome.

    Without their signs, the inserted Paulis are a second copy of the noise; with them, they leave
    the ideal distribution divided by γ.
    """
    joint = [_PRODUCTS @ (doubled + sign * ideal / gamma) / 16 for sign in (1, -1)]
    outcomes = gamma * np.concatenate([_PRODUCTS, -_PRODUCTS])
    return _sample(np.concatenate(joint), outcomes, shots, repeats, rng)


def _sample(
    probabilities: Floats, outcomes: Floats, shots: int, repeats: int, rng: np.random.Generator
) -> Floats:
    weights = np.maximum(probabilities, 0)
    counts = rng.multinomial(shots, weights / weights.sum(), size=repeats)
    return np.asarray(counts @ outcomes[:, WANTED] / shots)
