"""Layers of gates from and to stim."""

from collections.abc import Iterable
from functools import cache

import numpy as np
import stim

from qemscale.arrays import Array
from qemscale.core.gates import Gate
from qemscale.errors import InputError

MAX_OPERATIONS = 2_000_000
_ANNOTATIONS = ("QUBIT_COORDS", "SHIFT_COORDS")


def read_layers(circuit: stim.Circuit) -> tuple[tuple[Gate, ...], ...]:
    """Split at each TICK. A final TICK closes the last layer and opens none."""
    if not isinstance(circuit, stim.Circuit):
        raise InputError(f"expected a stim.Circuit, not {type(circuit).__name__}")
    if _unrolled_size(circuit) > MAX_OPERATIONS:
        raise InputError(f"the circuit unrolls to more than {MAX_OPERATIONS:,} operations")
    layers: list[list[Gate]] = [[]]
    for instruction in circuit.flattened():
        if instruction.name == "TICK":
            layers.append([])
        elif instruction.name not in _ANNOTATIONS:
            layers[-1].extend(_gates(instruction))
    if not layers[-1]:
        layers.pop()
    return tuple(tuple(layer) for layer in layers)


def to_stim(gates: Iterable[Gate]) -> stim.Circuit:
    """The same Clifford gates as a stim circuit, signs included."""
    lines = []
    for gate in gates:
        if not gate.is_clifford:
            raise InputError(f"the gate on qubits {list(gate.qubits)} is not a Clifford gate")
        matrix = np.asarray(gate.unitary, dtype=complex).tobytes()
        lines.append(_template(matrix, len(gate.unitary)).format(*gate.qubits))
    return stim.Circuit("\n".join(lines))


def _unrolled_size(circuit: stim.Circuit) -> int:
    return sum(
        item.repeat_count * max(1, _unrolled_size(item.body_copy()))
        if isinstance(item, stim.CircuitRepeatBlock)
        else max(1, len(item.targets_copy()))
        for item in circuit
    )


def _gates(instruction: stim.CircuitInstruction) -> list[Gate]:
    data = stim.gate_data(instruction.name)
    if not (data.is_unitary and (data.is_single_qubit_gate or data.is_two_qubit_gate)):
        raise InputError(
            f"{instruction.name} is not a one- or two-qubit unitary gate; "
            "remove measurements and resets, and give noise as NoiseLayer objects"
        )
    if not all(target.is_qubit_target for target in instruction.targets_copy()):
        raise InputError(f"'{instruction}' is classically controlled, which is not supported")
    return [
        Gate(_unitary(instruction.name), tuple(target.value for target in group))
        for group in instruction.target_groups()
    ]


@cache
def _unitary(name: str) -> Array:
    # stim answers in single precision; a Clifford's entries are known roots, so snap to them.
    matrix = stim.Tableau.from_named_gate(name).to_unitary_matrix(endian="big").astype(complex)
    moduli = np.sqrt(np.round(4 * np.abs(matrix) ** 2) / 4)
    return np.asarray(moduli * np.exp(0.25j * np.pi * np.round(4 * np.angle(matrix) / np.pi)))


@cache
def _template(matrix: bytes, size: int) -> str:
    unitary = np.frombuffer(matrix, dtype=complex).reshape(size, size)
    return "\n".join(
        " ".join([item.name, *(f"{{{target.value}}}" for target in item.targets_copy())])
        for item in stim.Tableau.from_unitary_matrix(unitary, endian="big").to_circuit()
    )
