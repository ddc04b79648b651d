"""A noisy circuit as a sequence of Pauli transfer matrices."""

from collections.abc import Iterator, Sequence

import numpy as np

from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer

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
