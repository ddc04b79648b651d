"""Random measurement bases that remember how they were drawn."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qemscale.arrays import Codes, Floats
from qemscale.errors import InputError, whole_number

#: Standard deviations by which a letter may be more or less frequent than stated.
_UNLIKELY = 6.0


class DrawnBases(list[str]):
    """Labels such as "ZZX", with qubit 0 leftmost, that were drawn independently."""

    def __init__(self, labels: Iterable[str], probabilities: Floats) -> None:
        super().__init__(labels)
        #: Shape (qubits, 3): the chances of X, Y and Z with which they were drawn.
        self.probabilities = probabilities

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return DrawnBases(found, self.probabilities) if isinstance(index, slice) else found


def draw(probabilities: Floats, count: int, seed: Any) -> DrawnBases:
    """`count` independent bases."""
    if not isinstance(seed, np.random.Generator | None):
        seed = whole_number("seed", seed, minimum=0)
    rng = np.random.default_rng(seed)
    letters = np.array(list(b"XYZ"), np.uint8)
    rows = np.stack([rng.choice(letters, count, p=chances) for chances in probabilities], axis=1)
    return DrawnBases((row.tobytes().decode() for row in rows), probabilities)


def read_probabilities(probabilities: ArrayLike, n_qubits: int) -> Floats:
    """Shape (qubits, 3), from the chances of X, Y and Z for all qubits or for each."""
    try:
        chances = np.broadcast_to(np.asarray(probabilities, dtype=float), (n_qubits, 3))
    except (TypeError, ValueError):
        raise InputError(f"probabilities must have shape (3,) or ({n_qubits}, 3)") from None
    if not ((chances >= 0).all() and np.allclose(chances.sum(axis=1), 1, rtol=0, atol=1e-6)):
        raise InputError("the probabilities of X, Y and Z must be positive and add up to 1")
    return chances


def check_draws(bases: Codes, probabilities: Floats, for_fixed_bases: str) -> None:
    """Bases that were not drawn as stated would bias the value without a sign in its error."""
    draws = len(bases)
    seen = np.stack([(bases == letter).sum(axis=0) for letter in (1, 2, 3)], axis=1)
    spread = np.sqrt(draws * probabilities * (1 - probabilities) + 1)
    scores = np.abs(seen - draws * probabilities) / spread * seen.any(axis=1, keepdims=True)
    if draws < 2 and probabilities.max(axis=1).min() < 1:
        raise InputError(
            f"one basis is too few for random bases; for a fixed one, {for_fixed_bases}"
        )
    qubit, letter = np.unravel_index(scores.argmax(), scores.shape)
    if scores[qubit, letter] <= _UNLIKELY:
        return
    message = (
        f"qubit {qubit} was measured in {'XYZ'[letter]} in {seen[qubit, letter]} of {draws} bases, "
        f"which does not fit the probability {probabilities[qubit, letter]:.3g}; pass the "
        "probabilities that you drew with, and list each draw once with all of its shots"
    )
    if ((seen[qubit] == 0) & (draws * probabilities[qubit] > _UNLIKELY)).any():
        raise InputError(f"{message}. For fixed bases, {for_fixed_bases}")
    warnings.warn(message, stacklevel=3)
