"""Sums of Pauli strings as tensor trains."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.core.clifford import distinct_rows
from qemscale.errors import InputError, finite_number
from qemscale.tensor import train
from qemscale.tensor.decompose import svd_split


def read_terms(observable: Mapping[str, float] | str, n_qubits: int) -> dict[str, float]:
    """A user's observable with plain labels and real weights; Qiskit's are complex in type only."""
    given = {observable: 1.0} if isinstance(observable, str) else observable
    if not isinstance(given, Mapping) or not given:
        raise InputError("give the observable as a Pauli label or a dict such as {'ZZI': 1.0}")
    terms: dict[str, float] = {}
    labels = paulis.decode(paulis.encode(given, n_qubits))
    for label, weight in zip(labels, given.values(), strict=True):
        real = weight.real if isinstance(weight, complex) and weight.imag == 0 else weight
        terms[label] = terms.get(label, 0.0) + finite_number(f"the weight of {label}", real)
    return terms


@dataclass(frozen=True, eq=False, repr=False)
class PauliOperator:
    """Σ c_β σ_β, where c_β is a product of `tensors` with legs (left bond, letter, right bond)."""

    tensors: list[Floats]

    @classmethod
    def from_terms(cls, terms: Mapping[str, float] | str, n_qubits: int) -> "PauliOperator":
        """The smallest exact train for {label: weight}, or for one label."""
        terms = read_terms(terms, n_qubits)
        rest, weights = paulis.encode(terms, n_qubits), np.array([list(terms.values())])
        tensors = []
        for site in range(n_qubits):
            # Terms that agree on the remaining qubits share a column.
            following = np.pad(rest[:, 1:], ((0, 0), (0, 1)))
            first, column = distinct_rows(following)
            block = np.zeros((len(weights), 4, len(first)))
            np.add.at(block.transpose(1, 2, 0), (rest[:, 0], column), weights.T)
            if site == n_qubits - 1:
                tensors.append(block)
                break
            split = svd_split(block.reshape(-1, len(first)).T, len(first))
            tensors.append(split.right.T.reshape(len(block), 4, -1))
            weights, rest = split.left.T, following[first]
        return cls(tensors)

    @property
    def n_qubits(self) -> int:
        return len(self.tensors)

    def coefficients(self, labels: Iterable[str]) -> Floats:
        """c_β for each Pauli label."""
        batches = train.batches(paulis.encode(labels, self.n_qubits))
        entries = (train.log_entries(self.tensors, batch) for batch in batches)
        return np.concatenate([signs * np.exp(logs) for signs, logs in entries])

    def __repr__(self) -> str:
        return f"<PauliOperator on {self.n_qubits} qubits>"
