"""Exact means of noisy matchgate circuits on a line, at any width, depth and noise gain.

With the Majorana operators a_2q = X…X Z_q and a_2q+1 = X…X Y_q, a matchgate only rotates the a_m
among themselves. Each product i a_m a_n is one Pauli string, which Pauli noise only damps. So these
N(2N − 1) strings are closed under the noisy circuit: X_q, and every string such as Z X…X Y whose
ends are Y or Z. An observable and a state are then both antisymmetric matrices of size 2N.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit, Layer
from qemscale.core.gates import HADAMARD, Gate
from qemscale.core.noise import NoiseLayer, check_noise
from qemscale.errors import InputError
from qemscale.formats.observable import read_terms
from qemscale.paper.experiments.ising import Lattice, Problem, kicked_ising, line
from qemscale.tem.operator import PauliOperator

_X, _Y, _Z = 1, 2, 3
#: Where a gate's own Majorana operators, and its parity, stand in its Pauli transfer matrix.
_MODES = {1: [_Z, _Y], 2: [4 * _Z, 4 * _Y, 4 * _X + _Z, 4 * _X + _Y]}
_PARITY = {1: _X, 2: 4 * _X + _X}

Observable = str | Mapping[str, float]


class QuadraticMean(NamedTuple):
    """The mean of an operator's quadratic terms, and the 2-norm of the terms that it leaves out."""

    value: float
    left_out: float


class FreeFermions:
    """A circuit of rotations about X, and about ZZ, YY, YZ or ZY on neighbours, with Pauli noise.

    Opening layers that hold only one-qubit gates and no noise may prepare any product state.
    """

    def __init__(self, circuit: Circuit, noise: Sequence[NoiseLayer]) -> None:
        check_noise(circuit, noise)
        self.n_qubits = size = circuit.n_qubits
        self._rows, self._columns = np.triu_indices(2 * size, 1)
        #: Shape (strings, qubits): the strings whose means this model knows.
        self.strings, self._signs = _bilinears(size, self._rows, self._columns)
        self._places = {string.tobytes(): place for place, string in enumerate(self.strings)}
        blochs = np.tile([1.0, 0.0, 0.0, 1.0], (size, 1))
        steps = list(zip(circuit.layers, noise, strict=True))
        while steps and not steps[0][1].rates.any() and all(len(g.qubits) < 2 for g in steps[0][0]):
            for gate in steps.pop(0)[0]:
                blochs[gate.qubits[0]] = gate.action.transfer @ blochs[gate.qubits[0]]
        self._start = self._matrix(blochs[np.arange(size), self.strings].prod(axis=1))
        turns = {layer: _rotation(layer, size) for layer in {layer for layer, _ in steps}}
        logs = {channel: _log_fidelities(channel) for channel in {channel for _, channel in steps}}
        self._steps = [(turns[layer], logs[channel]) for layer, channel in steps]
        self._states: dict[float, Floats] = {}

    def state(self, gain: float = 1.0) -> Floats:
        """The mean of each of `strings` after the circuit, with every rate multiplied by `gain`."""
        if gain not in self._states:
            self._states[gain] = self._vector(self._forward(self._start, gain))
        return self._states[gain]

    def mean(self, observable: Observable, gain: float = 1.0) -> float:
        """⟨O⟩ at a noise gain; 0 gives the ideal value."""
        return float(self._weights(observable) @ self.state(gain))

    def means(self, strings: Codes, gain: float = 1.0) -> Floats:
        """The mean of each row of letters, and NaN for a row that is not among `strings`."""
        places = [self._places.get(row.tobytes(), -1) for row in strings.astype(np.uint8)]
        return np.where(strings.any(axis=1), np.append(self.state(gain), np.nan)[places], 1.0)

    def modified(self, observable: Observable) -> Floats:
        """The exact M†[O], as its coefficient for each of `strings`."""
        weights = self._matrix(self._weights(observable))
        for turn, _ in reversed(self._steps):
            weights = turn.T @ weights @ turn
        return self._vector(self._forward(weights, -1.0))

    def operator_mean(self, operator: PauliOperator, gain: float = 1.0) -> QuadraticMean:
        """The mean of a tensor train, such as a built M†[O]. It is exact if nothing is left out."""
        weights = operator.coefficients_of(self.strings)
        squares = np.exp(operator.squares(np.ones((self.n_qubits, 3)))[0])
        value = operator.constant + weights @ self.state(gain)
        return QuadraticMean(float(value), float(np.sqrt(max(squares - weights @ weights, 0))))

    def _forward(self, matrix: Floats, gain: float) -> Floats:
        for turn, logs in self._steps:
            matrix = turn @ (matrix * np.exp(gain * logs)) @ turn.T
        return matrix

    def _weights(self, observable: Observable) -> Floats:
        weights = np.zeros(len(self.strings))
        for label, weight in read_terms(observable, self.n_qubits).items():
            place = self._places.get(paulis.encode(label, self.n_qubits).tobytes())
            if place is None:
                raise InputError(
                    f"{label} is no product of two Majorana operators; free fermions give only "
                    "a single X, and strings such as ZZ or ZX…XY whose ends are Y or Z"
                )
            weights[place] = weight
        return weights

    def _matrix(self, vector: Floats) -> Floats:
        upper = np.zeros((2 * self.n_qubits, 2 * self.n_qubits))
        upper[self._rows, self._columns] = self._signs * vector
        return upper - upper.T

    def _vector(self, matrix: Floats) -> Floats:
        return np.asarray(self._signs * matrix[self._rows, self._columns])


def ising_chain(
    n_qubits: int, depth: int, kick: float, coupling: float, error_rate: float, seed: int = 1
) -> Problem:
    """`depth` noisy layers of the kicked Ising chain, after a noiseless one that prepares |+…+⟩."""
    lattice = Lattice.sampled(line(n_qubits), error_rate, seed)
    circuit, noise = kicked_ising(lattice, (depth + 1) // 2, kick, coupling)
    opening = tuple(Gate(HADAMARD, (qubit,)) for qubit in range(n_qubits))
    quiet = NoiseLayer.from_sparse_list([], n_qubits)
    return Circuit(n_qubits, (opening, *circuit.layers[:depth])), [quiet, *noise[:depth]]


def _majoranas(n_qubits: int) -> Codes:
    strings = np.repeat(np.tri(n_qubits, k=-1, dtype=np.uint8) * _X, 2, axis=0)
    strings[np.arange(2 * n_qubits), np.arange(2 * n_qubits) // 2] = [_Z, _Y] * n_qubits
    return strings


def _bilinears(n_qubits: int, first: Array, second: Array) -> tuple[Codes, Floats]:
    """The string of each i a_m a_n with m < n, and its sign: i·ZX = −Y, but i·YX = Z."""
    modes = _majoranas(n_qubits)
    negative = (first % 2 == 0) & (second > first + 1)
    return modes[first] ^ modes[second], np.where(negative, -1.0, 1.0)


def _rotation(layer: Layer, n_qubits: int) -> Floats:
    """R, with U† a_m U = Σ R_mn a_n."""
    total = np.eye(2 * n_qubits)
    for gate in layer:
        size, transfer = len(gate.qubits), gate.action.transfer
        if gate.qubits[0] > gate.qubits[-1]:
            transfer = transfer.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
        block = transfer[np.ix_(_MODES[size], _MODES[size])]
        kept = np.sum(block**2) + transfer[_PARITY[size], _PARITY[size]]
        if np.ptp(gate.qubits) > 1 or abs(kept - 2 * size - 1) > 1e-9:
            raise InputError(f"the gate on qubits {list(gate.qubits)} is not a matchgate of a line")
        modes = slice(2 * min(gate.qubits), 2 * max(gate.qubits) + 2)
        total[modes] = block @ total[modes]
    return total


def _log_fidelities(channel: NoiseLayer) -> Floats:
    """ln f of each i a_m a_n. A generator damps it if it anticommutes with just one factor."""
    flips = channel.anticommuting(_majoranas(channel.n_qubits)).astype(float)
    first_only = (flips * channel.rates) @ (1 - flips).T
    return np.asarray(-2 * (first_only + first_only.T))
