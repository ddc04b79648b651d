"""Sums of Pauli strings as tensor trains."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.core import paulis
from qemscale.core.clifford import distinct_rows
from qemscale.device.arguments import read_labels, read_terms
from qemscale.errors import whole_number
from qemscale.tensor import train
from qemscale.tensor.decompose import svd_split
from qemscale.tensor.largest import largest_entries


@dataclass(frozen=True, eq=False, repr=False)
class PauliOperator:
    """Σ c_β σ_β, where c_β is a product of `tensors` with legs (left bond, letter, right bond)."""

    tensors: list[Floats]
    #: The qubit of each tensor. On all other qubits the operator is the identity.
    qubits: tuple[int, ...]
    n_qubits: int

    @classmethod
    def from_terms(
        cls, terms: Any, n_qubits: int, qubits: Sequence[int] | None = None
    ) -> "PauliOperator":
        """The smallest exact train for {label: weight}, along `qubits` or else along all."""
        terms = read_terms(terms, n_qubits)
        order = list(range(n_qubits) if qubits is None else qubits)
        strings, weights = paulis.encode(terms, n_qubits), np.array(list(terms.values()))
        return cls(string_train(strings[:, order], weights), tuple(order), n_qubits)

    def coefficients(self, labels: Any) -> Floats:
        """c_β for each Pauli label."""
        return self.coefficients_of(read_labels(labels, self.n_qubits))

    def coefficients_of(self, strings: Codes) -> Floats:
        """The same for rows of letters 0 … 3, one letter for each of the `n_qubits`."""
        batches = train.batches(strings[:, list(self.qubits)])
        entries = (train.log_entries(self.tensors, batch) for batch in batches)
        values = np.concatenate([signs * np.exp(logs) for signs, logs in entries])
        return np.where(np.delete(strings, self.qubits, axis=1).any(axis=1), 0.0, values)

    def terms(self, count: int = 100) -> list[tuple[str, list[int], float]]:
        """The `count` largest terms, largest first, each like ("ZX", [62, 63], 1.37)."""
        rows, values = largest_entries(self.tensors, whole_number("count", count))
        ascending = np.argsort(self.qubits)
        qubits = np.array(self.qubits)[ascending]
        return [
            (label.replace("I", ""), qubits[row > 0].tolist(), value)
            for row, label, value in zip(
                rows[:, ascending], paulis.decode(rows[:, ascending]), values.tolist(), strict=True
            )
        ]

    def __repr__(self) -> str:
        return f"<PauliOperator on {self.n_qubits} qubits>"


def string_train(strings: Codes, coefficients: Floats) -> list[Floats]:
    """The smallest exact train of Σ coefficient · string."""
    rest, weights, tensors = strings, coefficients[None], []
    for site in range(strings.shape[1]):
        # Terms that agree on the remaining qubits share a column.
        following = np.pad(rest[:, 1:], ((0, 0), (0, 1)))
        first, column = distinct_rows(following)
        block = np.zeros((len(weights), 4, len(first)))
        np.add.at(block.transpose(1, 2, 0), (rest[:, 0], column), weights.T)
        if site == strings.shape[1] - 1:
            tensors.append(block)
            break
        split = svd_split(block.reshape(-1, len(first)).T, len(first))
        tensors.append(split.right.T.reshape(len(block), 4, -1))
        weights, rest = split.left.T, following[first]
    return tensors
