"""Pauli strings as arrays of codes. The leftmost letter is qubit 0."""

from collections.abc import Iterable
from functools import cache, reduce

import numpy as np

from qemscale.arrays import Array, Codes
from qemscale.errors import InputError

LETTERS = "IXYZ"
MATRICES = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
#: Whether two letters anticommute.
ANTICOMMUTE = np.array([[0 != a != b != 0 for b in range(4)] for a in range(4)])

_CODE = np.full(256, 255, dtype=np.uint8)
for _letters in (b"IXYZ", b"ixyz", b"_"):
    _CODE[list(_letters)] = range(len(_letters))


def encode(labels: Iterable[str] | str, n_qubits: int) -> Codes:
    """Turn labels such as "XIZ" into an array of shape (labels, qubits)."""
    texts = [labels] if isinstance(labels, str) else list(labels)
    codes = np.empty((len(texts), n_qubits), dtype=np.uint8)
    for row, text in zip(codes, texts, strict=True):
        if not isinstance(text, str):
            raise InputError(f"a Pauli label must be text such as 'XIZ', not {text!r}")
        if len(text) != n_qubits:
            raise InputError(
                f"Pauli label {text!r} has {len(text)} letters for {n_qubits} qubits; "
                "give one letter per qubit"
            )
        row[:] = _CODE[list(text.encode("ascii", "replace"))]
        if row.max(initial=0) > 3:
            raise InputError(f"Pauli label {text!r} may hold only the letters I, X, Y and Z")
    return codes


def decode(codes: Codes) -> list[str]:
    """The inverse of `encode`."""
    return ["".join(LETTERS[code] for code in row) for row in codes]


def all_strings(n_qubits: int) -> Codes:
    """Every Pauli string, with qubit 0 as the most significant digit."""
    return np.indices((4,) * n_qubits, dtype=np.uint8).reshape(n_qubits, 4**n_qubits).T


def anticommute(first: Codes, second: Codes) -> Array:
    """Whether strings anticommute. Qubits are on the last axis; the others broadcast."""
    return np.asarray(np.logical_xor.reduce(ANTICOMMUTE[first, second], axis=-1))


@cache
def basis(n_qubits: int) -> Array:
    """The matrices of `all_strings`."""
    return np.array([reduce(np.kron, MATRICES[row]) for row in all_strings(n_qubits)])
