"""A non-Clifford circuit with few enough T gates that its exact map can still be sampled."""

import numpy as np

import qemscale
from qemscale.arrays import Floats
from qemscale.core.clifford import distinct_rows
from qemscale.core.gates import Gate
from qemscale.core.sampling import stream

OBSERVABLES = 1000
_T_GATE = np.diag([1, np.exp(0.25j * np.pi)])


def with_t_gates(circuit: qemscale.Circuit, seed: int) -> qemscale.Circuit:
    """Start each layer with a T gate on one random qubit."""
    qubits = stream(seed, "t").integers(circuit.n_qubits, size=circuit.depth).tolist()
    layers = zip(qubits, circuit.layers, strict=True)
    return qemscale.Circuit(
        circuit.n_qubits, tuple((Gate(_T_GATE, (qubit,)), *layer) for qubit, layer in layers)
    )


def diagonal_errors(
    tem: qemscale.TemMap, circuit: qemscale.Circuit, noise: list[qemscale.NoiseLayer], seed: int
) -> Floats:
    """Relative errors of (M†)_ββ on random Pauli strings."""
    shape = (OBSERVABLES, circuit.n_qubits)
    strings = stream(seed, "strings").integers(4, size=shape, dtype=np.uint8)
    return tem.diagonal_of(strings) / [_exact(circuit, noise, row) for row in strings] - 1


def _exact(
    circuit: qemscale.Circuit, noise: list[qemscale.NoiseLayer], string: np.ndarray
) -> float:
    """The overlap of σ_β carried back to the input without noise and with inverted noise."""
    strings, ideal, inverted = string[None], np.ones(1), np.ones(1)
    for layer, channel in zip(reversed(circuit.layers), reversed(noise), strict=True):
        for gate in reversed(layer):
            qubits, shape = list(gate.qubits), (4,) * len(gate.qubits)
            rows = gate.action.transfer[np.ravel_multi_index(tuple(strings[:, qubits].T), shape)]
            parent, image = np.nonzero(np.abs(rows) > 1e-12)
            factor = rows[parent, image]
            strings, ideal, inverted = (
                strings[parent],
                ideal[parent] * factor,
                inverted[parent] * factor,
            )
            strings[:, qubits] = np.transpose(np.unravel_index(image, shape))
        inverted *= np.exp(-channel.log_fidelity(strings))
    group = distinct_rows(strings)[1]
    return float(np.bincount(group, ideal) @ np.bincount(group, inverted))
