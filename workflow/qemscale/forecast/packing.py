"""Pauli strings at 32 letters to a word, with one column for each string."""

import numpy as np

from qemscale.arrays import Array, Codes
from qemscale.forecast.kernels import LOW_BITS

_SHIFTS = 2 * np.arange(32)


def pack(strings: Codes) -> Array:
    words = np.zeros((-(-strings.shape[1] // 32), len(strings)), dtype=np.int64)
    for qubit in np.flatnonzero(strings.any(axis=0)):
        words[qubit // 32] |= strings[:, qubit].astype(np.int64) << _SHIFTS[qubit % 32]
    return words


def letters_on(words: Array, qubit: int) -> Array:
    return np.asarray(words[qubit // 32] >> _SHIFTS[qubit % 32] & 3)


def reached(words: Array) -> Array:
    """Whether some string acts on each qubit."""
    return np.asarray((np.bitwise_or.reduce(words, axis=1)[:, None] >> _SHIFTS & 3).ravel() > 0)


def is_diagonal(words: Array) -> Array:
    """Whether each string holds only I and Z, and so has the mean 1 in |0…0⟩."""
    return np.asarray(~((words ^ words >> 1) & LOW_BITS).any(axis=0))
