"""Sparse Pauli dynamics: the noisy mean of an operator on any graph, without the TEM map.

The operator is carried back through the gates and the noise as a list of Pauli strings, and terms
below a threshold are dropped. The change between two thresholds shows what that costs.
"""

from collections.abc import Sequence

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.forecast.channels import ZERO_STATE, channels


def propagated_mean(
    circuit: Circuit,
    noise: Sequence[NoiseLayer] | None,
    strings: Codes,
    coefficients: Floats,
    threshold: float,
) -> float:
    """The mean of Σ coefficient · string after the circuit, which starts from |0…0⟩."""
    steps = list(channels(circuit, noise))
    first_gate = {q: k for k, (on, m) in reversed(list(enumerate(steps))) if m.ndim > 1 for q in on}
    terms = _Terms(strings, coefficients)
    for index, (qubits, matrix) in reversed(list(enumerate(steps))):
        if matrix.ndim == 1:
            terms.damp(qubits, matrix)
            continue
        # An X or a Y that no earlier gate can change has no mean in |0⟩.
        alive = np.ones(1)
        for qubit in qubits:
            alive = np.kron(alive, ZERO_STATE if first_gate[qubit] == index else np.ones(4))
        terms.apply(qubits, matrix * alive, threshold)
    for qubit in range(circuit.n_qubits):
        terms.damp((qubit,), ZERO_STATE)
    return float(terms.values.sum())


class _Terms:
    """Pauli strings at four letters to a byte, each with a 64-bit hash that finds its equals."""

    def __init__(self, strings: Codes, values: Floats) -> None:
        n_qubits = strings.shape[1]
        self.keys = np.random.default_rng(0).integers(2**63, size=(n_qubits, 4))
        self.keys[:, 0] = 0
        self.packed = np.zeros((n_qubits // 4 + 1, len(values)), dtype=np.uint8)
        self.hashes = np.zeros(len(values), dtype=np.int64)
        self.values = np.array(values, dtype=float)
        self.free = np.zeros(0, dtype=np.intp)
        for qubit, letters in enumerate(strings.T):
            self.packed[qubit // 4] |= letters << 2 * (qubit % 4)
            self.hashes ^= self.keys[qubit, letters]

    def damp(self, qubits: tuple[int, ...], fidelities: Floats) -> None:
        rows, letters = self._on(qubits)
        self.values[rows] *= fidelities[letters]

    def apply(self, qubits: tuple[int, ...], transfer: Floats, threshold: float) -> None:
        rows, letters = self._on(qubits)
        keys = np.zeros(1, dtype=np.int64)
        for qubit in qubits:
            keys = np.bitwise_xor.outer(keys, self.keys[qubit]).ravel()
        # Strings that agree on all other qubits mix with one another.
        rest, first, group = np.unique(self.hashes[rows] ^ keys[letters], True, True)
        size = len(keys)
        sums = np.bincount(group * size + letters, self.values[rows], len(rest) * size)
        block = sums.reshape(-1, size) @ transfer
        group, letters = np.nonzero(np.abs(block) > threshold)
        packed = self.packed[:, rows[first[group]]]
        for place, qubit in enumerate(qubits[::-1]):
            shift = 2 * (qubit % 4)
            packed[qubit // 4] &= 255 - (3 << shift)
            packed[qubit // 4] |= ((letters >> 2 * place & 3) << shift).astype(np.uint8)
        slots = self._reuse(rows, len(group))
        self.packed[:, slots] = packed
        self.hashes[slots], self.values[slots] = rest[group] ^ keys[letters], block[group, letters]

    def _on(self, qubits: tuple[int, ...]) -> tuple[Array, Array]:
        """The terms that are not the identity on `qubits`, and their letters there as one index."""
        letters = np.zeros(len(self.values), dtype=np.min_scalar_type(4 ** len(qubits) - 1))
        for qubit in qubits:
            letters = letters * 4 + (self.packed[qubit // 4] >> 2 * (qubit % 4) & 3)
        rows = np.flatnonzero(letters != 0)
        return rows, letters[rows].astype(np.intp)

    def _reuse(self, rows: Array, count: int) -> Array:
        """Give up `rows` and take `count` slots, so that untouched terms are never copied."""
        free, size = np.concatenate([rows, self.free]), len(self.values)
        if count > len(free):
            more = count - len(free) + size // 4
            self.packed = np.pad(self.packed, ((0, 0), (0, more)))
            self.hashes, self.values = (
                np.pad(self.hashes, (0, more)),
                np.pad(self.values, (0, more)),
            )
            free = np.concatenate([free, np.arange(size, size + more)])
        self.packed[:, rows[count:]], self.values[rows[count:]] = 0, 0
        self.free = free[count:]
        return free[:count]
