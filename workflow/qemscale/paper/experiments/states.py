"""Noisy states in the Pauli basis, to check a mitigated observable without using the TEM map.

A state is the list of Tr(ρ σ) over all Pauli strings σ, so the mean of Σ c σ is a dot product.
Every circuit starts from |0…0⟩.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.errors import InputError
from qemscale.tem.operator import PauliOperator
from qemscale.tensor.train import right_orthonormal

MAX_DENSE_QUBITS = 12
ZERO_STATE = np.array([1.0, 0.0, 0.0, 1.0])

#: Ascending qubits, and a Pauli transfer matrix on them; for noise, only its diagonal.
Channel = tuple[tuple[int, ...], Floats]


def channels(circuit: Circuit, noise: Sequence[NoiseLayer] | None) -> Iterator[Channel]:
    """The noise and the gates in the order in which they act."""
    for index, layer in enumerate(circuit.layers):
        if noise is not None:
            yield from _fidelities(noise[index])
        for gate in layer:
            matrix = gate.action.transfer
            if gate.qubits[0] > gate.qubits[-1]:
                matrix = matrix.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
            yield tuple(sorted(gate.qubits)), matrix


def _fidelities(layer: NoiseLayer) -> Iterator[Channel]:
    """One channel for each set of qubits that has noise terms."""
    exponents: dict[tuple[int, ...], Floats] = {}
    for letters, qubits, rate in layer.to_sparse_list():
        if rate:
            size = len(qubits)
            flips = paulis.anticommute(paulis.all_strings(size), paulis.encode(letters, size))
            exponents[tuple(qubits)] = exponents.get(tuple(qubits), 0) + 2 * rate * flips
    for support in sorted(exponents, key=lambda qubits: (len(qubits), qubits[0] % 2, qubits)):
        yield support, np.exp(-exponents[support])


def expand(operator: PauliOperator, threshold: float, limit: int = 400_000) -> tuple[Codes, Floats]:
    """The strings and coefficients of the terms above `threshold`, at most `limit` of them."""
    tensors, log_norm = right_orthonormal([t.astype(float) for t in operator.tensors])
    # With the rest orthonormal, a prefix's norm bounds every coefficient that starts with it.
    prefixes, choices = np.full((1, 1), np.exp(log_norm)), []
    for tensor in tensors:
        longer = (prefixes @ tensor.reshape(len(tensor), -1)).reshape(-1, tensor.shape[2])
        squares = np.einsum("ij,ij->i", longer, longer)
        kept = np.flatnonzero(squares > threshold**2)
        if len(kept) > limit:
            kept = kept[np.argpartition(squares[kept], -limit)[-limit:]]
        prefixes = longer[kept]
        choices.append(kept.astype(np.int32))
    columns = np.zeros((operator.n_qubits, len(prefixes)), dtype=np.uint8)
    rows = np.arange(len(prefixes))
    for qubit, chosen in zip(operator.qubits[::-1], choices[::-1], strict=True):
        rows, columns[qubit] = np.divmod(chosen[rows], 4)
    return columns.T, prefixes[:, 0]


@dataclass(frozen=True)
class DenseState:
    """All 4^N Pauli means, exactly, with one axis for each qubit."""

    values: Floats

    @classmethod
    def after(cls, circuit: Circuit, noise: Sequence[NoiseLayer] | None) -> "DenseState":
        """Run the circuit, with its noise or with none."""
        size = circuit.n_qubits
        if size > MAX_DENSE_QUBITS:
            raise InputError(f"a dense state holds at most {MAX_DENSE_QUBITS} qubits, not {size}")
        values = reduce(np.multiply.outer, [ZERO_STATE] * size).copy()
        for qubits, matrix in channels(circuit, noise):
            if matrix.ndim == 1:
                values *= matrix.reshape([4 if q in qubits else 1 for q in range(size)])
                continue
            front = np.moveaxis(values, qubits, range(len(qubits)))
            front = (matrix @ front.reshape(len(matrix), -1)).reshape(values.shape)
            values = np.moveaxis(front, range(len(qubits)), qubits)
        return cls(np.ascontiguousarray(values))

    def means(self, strings: Codes) -> Floats:
        """Tr(ρ σ) for each row of letters."""
        return np.asarray(self.values[tuple(strings.T)])

    def mean(self, operator: PauliOperator) -> float:
        """Tr(ρ · operator)."""
        others = [q for q in range(self.values.ndim) if q not in operator.qubits]
        rest = self.values.transpose(*others, *operator.qubits)[(0,) * len(others)]
        for tensor in operator.tensors:
            matrix = tensor.reshape(-1, tensor.shape[2]).astype(float)
            rest = matrix.T @ rest.reshape(len(matrix), -1)
        return float(rest.item())
