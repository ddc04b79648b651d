"""Sums of Pauli strings as tensor trains."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import paulis
from qemscale.core.clifford import distinct_rows
from qemscale.device.arguments import read_labels, read_terms
from qemscale.errors import whole_number
from qemscale.tem.operator_norms import weighted_squares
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

    @property
    def constant(self) -> float:
        """The coefficient of the identity."""
        return float(self.coefficients_of(np.zeros((1, self.n_qubits), np.uint8))[0])

    def largest(self, count: int) -> tuple[Codes, Floats]:
        """The strings, of shape (terms, `n_qubits`), and coefficients of the largest terms."""
        rows, values = largest_entries(self.tensors, count)
        strings = np.zeros((len(rows), self.n_qubits), np.uint8)
        strings[:, list(self.qubits)] = rows
        return strings, values

    def terms(self, count: int = 100) -> list[tuple[str, list[int], float]]:
        """The `count` largest terms, largest first, each like ("ZX", [62, 63], 1.37)."""
        strings, values = self.largest(whole_number("count", count))
        return [
            (label.replace("I", ""), np.flatnonzero(row).tolist(), value)
            for row, label, value in zip(
                strings, paulis.decode(strings), values.tolist(), strict=True
            )
        ]

    def restricted(self, letters: Array) -> "PauliOperator":
        """The terms made only of `letters`, a mask of shape (`n_qubits`, 3) over X, Y, Z."""
        mask = np.pad(letters, ((0, 0), (1, 0)), constant_values=True)
        tensors = [t * mask[q, :, None] for t, q in zip(self.tensors, self.qubits, strict=True)]
        return PauliOperator(tensors, self.qubits, self.n_qubits)

    def squares(self, factors: Floats) -> tuple[float, Floats]:
        """ln Σ c_β² Π_q factors[q, β_q] without the identity, and each letter's share of that sum.

        `factors` and the shares have shape (`n_qubits`, 3), over X, Y and Z.
        """
        weights = np.pad(factors, ((0, 0), (1, 0)), constant_values=1)[list(self.qubits)]
        log_sum, by_site = weighted_squares(self._canonical[0], weights)
        shares = np.zeros((self.n_qubits, 3))
        shares[list(self.qubits)] = by_site[:, 1:]
        return log_sum + 2 * self._canonical[1], shares

    def squares_outside(self, letters: Array) -> float:
        """Σ c_β² over the terms that `restricted` leaves out."""
        whole, inside = (self.squares(x.astype(float))[0] for x in (letters | True, letters))
        return float(np.exp(whole) - np.exp(inside))

    @cached_property
    def _canonical(self) -> tuple[list[Floats], float]:
        # Sums of squares lose half their digits in a badly scaled gauge.
        return train.right_orthonormal(self.tensors)

    def __repr__(self) -> str:
        return f"<PauliOperator on {self.n_qubits} qubits>"


def string_train(strings: Codes, coefficients: Floats) -> list[Floats]:
    """The smallest exact train of Σ coefficient · string."""
    if len(strings) == 1:
        *others, last = np.eye(4)[strings[0]][:, None, :, None]
        return [*others, coefficients[0] * last]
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
