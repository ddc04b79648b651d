"""The parametrised circuit that the device runs, and the angles that make any one-qubit gate.

Each layer is dressed on the left, pulse for pulse as samplomatic does it for IBM's noise learners:
rz sx rz sx rz on each twirled qubit, and then the two-qubit gates between barriers.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler.passes import BasisTranslator

from qemscale.arrays import Array, Floats

#: The classical register of every circuit that is run.
REGISTER = "meas"
#: Clifford simulators need exact quarter turns.
_ROUNDING = 1e-9
_STANDARD = get_standard_gate_name_mapping()


class DressedLayer(NamedTuple):
    """The qubits that are twirled, and the name, label and qubits of each two-qubit gate."""

    twirled: tuple[int, ...]
    gates: tuple[tuple[str, str | None, tuple[int, ...]], ...]


@lru_cache(maxsize=8)
def dressed_circuit(
    width: int, layers: tuple[DressedLayer, ...], native: frozenset[str] | None
) -> QuantumCircuit:
    """The last layer's qubits are measured. `native` names the backend's gates.

    Its parameters are three for each dressing, in order, and then the angles of the rzz gates. So
    one circuit serves every set of parameter values. It is shared, and must not be changed.
    """
    measured = layers[-1].twirled
    dressings = 3 * sum(len(layer.twirled) for layer in layers)
    rotations = sum(name == "rzz" for layer in layers for name, _, _ in layer.gates)
    parameters = ParameterVector("p", dressings + rotations)
    angles, rzz_angles = iter(parameters[:dressings]), iter(parameters[dressings:])
    circuit = QuantumCircuit(width)
    circuit.add_register(ClassicalRegister(len(measured), REGISTER))
    for layer in layers:
        for qubit in layer.twirled:
            for _ in range(2):
                circuit.rz(next(angles), qubit)
                circuit.sx(qubit)
            circuit.rz(next(angles), qubit)
        circuit.barrier(measured)
        for name, label, qubits in layer.gates:
            values = [next(rzz_angles)] if name == "rzz" else []
            circuit.append(_STANDARD[name].base_class(*values, label=label), qubits)
        if layer.gates:
            circuit.barrier(measured)
    circuit.measure(measured, range(len(measured)))
    if native is not None and not {"rz", "sx"} <= native:
        return BasisTranslator(SessionEquivalenceLibrary, list(native))(circuit)
    return circuit


def dressing_angles(unitaries: Array) -> Floats:
    """For matrices of shape (…, 2, 2), the three angles of each, in the order of the gates."""
    root = np.sqrt(
        unitaries[..., 0, 0] * unitaries[..., 1, 1] - unitaries[..., 0, 1] * unitaries[..., 1, 0]
    )
    upper, lower = unitaries[..., 0, 0] / root, unitaries[..., 1, 0] / root
    first, second = np.angle(upper), np.angle(lower)
    # The phase of a vanishing entry is free, and is chosen to keep a Clifford gate's quarter turns.
    first = np.where(np.abs(upper) < _ROUNDING, -second, first)
    second = np.where(np.abs(lower) < _ROUNDING, -first, second)
    tilt = 2 * np.arctan2(np.abs(lower), np.abs(upper))
    angles = np.stack([-first - second, tilt - np.pi, second - first + np.pi], axis=-1)
    nearest = np.round(angles / (np.pi / 2)) * (np.pi / 2)
    return np.where(np.abs(angles - nearest) < _ROUNDING, nearest, angles)
