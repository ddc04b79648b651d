"""Sets of Pauli letters, which say exactly where an operator cannot be.

A set is a mask with bit a for letter a. If every qubit's letter lies in its set before a gate,
`images` gives sets that hold after it. They follow commutation: Z does not spread through CZ.
"""

from functools import lru_cache

import numpy as np

from qemscale.arrays import Array, Codes, Floats

IDENTITY, ANY = 0b0001, 0b1111
#: Entries of a transfer matrix below this are rounding noise.
ROUNDING = 1e-14

#: Shape (masks, letters).
HOLDS = np.array([[mask >> letter & 1 for letter in range(4)] for mask in range(16)], dtype=bool)
_BITS = 1 << np.arange(4)


def masks_of(strings: Codes) -> list[int]:
    """For each qubit, the letters that occur in its column."""
    return list(np.bitwise_or.reduce(_BITS[strings], axis=0).tolist())


@lru_cache(maxsize=512)
def members(*masks: int) -> Array:
    """The indices of the allowed letters of one qubit, or of the allowed pairs of two."""
    allowed = HOLDS[masks[0]] if len(masks) == 1 else np.outer(*HOLDS[list(masks)])
    return np.flatnonzero(allowed)


def images(matrix: Floats, masks: tuple[int, ...]) -> tuple[int, ...]:
    """The sets after a transfer matrix on one or two qubits, from the sets before it."""
    if min(masks) == ANY:
        return masks
    reached = np.abs(matrix.take(members(*masks), axis=1)).max(axis=1) > ROUNDING
    return _projections(reached.tobytes())


def is_idle(matrix: Floats, masks: tuple[int, ...]) -> bool:
    """Whether an orthogonal matrix leaves every allowed string as it is."""
    allowed = members(*masks)
    if min(matrix.diagonal()[allowed].tolist()) <= 1 - 1e-15:
        return False
    return bool(np.count_nonzero(np.abs(matrix.take(allowed, axis=1)) > ROUNDING) == len(allowed))


@lru_cache(maxsize=4096)
def _projections(reached: bytes) -> tuple[int, ...]:
    table = np.frombuffer(reached, dtype=bool).reshape(-1, 4)
    second = int(table.any(axis=0) @ _BITS)
    return (second,) if len(table) == 1 else (int(table.any(axis=1) @ _BITS), second)
