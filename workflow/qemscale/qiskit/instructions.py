"""What a user's circuit asks the device to do, and whether it can be twirled."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import Any

from qiskit import QuantumCircuit

from qemscale.errors import InputError

#: The two-qubit gates that devices run, and that can be twirled.
_ENTANGLERS = ("cz", "ecr", "cx", "rzz")
_NO_GATES = ("measure", "delay", "reset")


def two_qubit_operations(source: QuantumCircuit, target: Any) -> dict[tuple[int, ...], deque[Any]]:
    """The operations on each pair of qubits, in order. `target` is the backend's, or None."""
    found: dict[tuple[int, ...], deque[Any]] = defaultdict(deque)
    for operation, where in _instructions(source, range(source.num_qubits)):
        if len(where) == 2 and operation.name != "initialize":
            if not found[where] or found[where][-1].name != operation.name:
                _check(operation.name, where, target)
            found[where].append(operation)
    return found


def folded(angle: float) -> tuple[float, bool, bool]:
    """rzz(angle) as a rotation by 0 to π/2, the only range that IBM's devices calibrate.

    With that angle come whether it stands between two X gates on one qubit, and whether ZZ follows.
    """
    turns = round(angle / math.pi)
    rest = angle - turns * math.pi
    return min(abs(rest), math.pi / 2), rest < 0, bool(turns % 2)


def without_idle_measurements(source: QuantumCircuit) -> QuantumCircuit:
    """After `measure_all` on a transpiled circuit, every qubit of the device would seem in use."""
    if "measure" not in source.count_ops():
        return source
    found = list(_instructions(source, range(source.num_qubits)))
    used = {q for operation, where in found if operation.name not in _NO_GATES for q in where}
    kept = source.copy_empty_like()
    for instruction in source.data:
        if instruction.name != "measure" or source.find_bit(instruction.qubits[0]).index in used:
            kept.append(instruction, copy=False)
    return kept


def caveats(source: QuantumCircuit) -> list[str]:
    """Sentences on where the twirled circuit is not what the user may expect."""
    operations = [operation for operation, _ in _instructions(source, range(source.num_qubits))]
    angles = (folded(float(item.params[0]))[0] for item in operations if item.name == "rzz")
    found = []
    if any(operation.name == "delay" for operation in operations):
        found.append(
            "the estimator drops delays and merges the one-qubit gates between two layers; "
            "ask the sampler for dynamical decoupling instead"
        )
    if any(1e-8 < angle < math.pi / 2 - 1e-8 for angle in angles):
        found.append(
            "an rzz gate at an angle other than ±π/2 is twirled only with the Paulis that commute "
            "with it, and what that leaves of its noise is taken to be Pauli noise"
        )
    return found


def _instructions(
    circuit: QuantumCircuit, outer: Sequence[int]
) -> Iterator[tuple[Any, tuple[int, ...]]]:
    """Each operation with its qubits' numbers, also inside boxes."""
    number = dict(zip(circuit.qubits, outer, strict=True))
    for instruction in circuit.data:
        where = tuple(number[qubit] for qubit in instruction.qubits)
        if instruction.name == "box":
            yield from _instructions(instruction.operation.body, where)
        elif instruction.name != "barrier":
            yield instruction.operation, where


def _check(name: str, qubits: tuple[int, ...], target: Any) -> None:
    where = f"'{name}' on qubits {list(qubits)}"
    if target is not None and not target.instruction_supported(name, qubits):
        raise InputError(
            f"the backend has no {where}; transpile the circuit for it, and give the observables "
            "the same layout with apply_layout"
        )
    if name not in _ENTANGLERS:
        raise InputError(f"{where} cannot be twirled; transpile it to cz, ecr, cx or rzz gates")
