"""The gates, barriers and boxes of a Qiskit circuit."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from qemscale.core.gates import Gate
from qemscale.core.program import Barrier, Box, Operation, Program
from qemscale.errors import InputError
from qemscale.formats.packages import require

_IDLE = ("delay", "u0")
_PREPARING = ("initialize", "state_preparation")


def qiskit_program(circuit: Any) -> Program:
    """The unitary part of a `QuantumCircuit`: no opening resets, delays or final measurements."""
    if not isinstance(circuit, require("qiskit").QuantumCircuit):
        raise InputError(f"expected a qiskit.QuantumCircuit, not {type(circuit).__name__}")
    if circuit.parameters:
        names = ", ".join(parameter.name for parameter in circuit.parameters[:5])
        raise InputError(
            f"the circuit has unbound parameters ({names}); give them values with assign_parameters"
        )
    reader = _Instructions()
    operations = list(reader.operations(circuit, range(circuit.num_qubits)))
    return Program(
        circuit.num_qubits, operations, frozenset(reader.measured), circuit.layout is not None
    )


class _Instructions:
    def __init__(self) -> None:
        self.measured: set[int] = set()
        self.started: set[int] = set()
        self.known: dict[tuple[Any, ...], Gate] = {}
        #: Held so that no other object gets the id of one of them.
        self.alive: list[Any] = []

    def operations(self, circuit: Any, outer: Sequence[int]) -> Iterator[Operation]:
        """`outer` gives the number, in the outermost circuit, of each of this circuit's qubits."""
        index = dict(zip(circuit.qubits, outer, strict=True))
        for instruction in circuit.data:
            name, qubits = instruction.name, [index[qubit] for qubit in instruction.qubits]
            if name == "barrier":
                yield Barrier(tuple(qubits))
            elif name == "box":
                yield self.box(instruction.operation, qubits)
            elif name in _PREPARING:
                if name == "initialize" and (busy := self.started.intersection(qubits)):
                    raise InputError(
                        f"'initialize' follows a gate on qubit {min(busy)}, which it would reset; "
                        "only an opening one is supported"
                    )
                yield from self.operations(instruction.operation.definition, qubits)
            elif name == "measure":
                self.measured.update(qubits)
            elif name not in _IDLE and (qubits or name != "global_phase"):
                if early := self.measured.intersection(qubits):
                    raise InputError(
                        f"'{name}' follows a 'measure' of qubit {min(early)}; "
                        "only final measurements are supported"
                    )
                if name != "reset":
                    self.started.update(qubits)
                    yield self.gate(instruction, qubits)
                elif qubits[0] in self.started:
                    raise InputError(
                        f"'reset' follows a gate on qubit {qubits[0]}; "
                        "only opening resets are supported"
                    )

    def gate(self, instruction: Any, qubits: list[int]) -> Gate:
        # Only a standard gate is fixed by its name and angles; another is known by its object.
        if not instruction.is_standard_gate():
            operation = instruction.operation
            if (key := (id(operation), *qubits)) not in self.known:
                gate = _gate(operation, qubits)
                self.known[key] = replace(gate, parts=_parts(operation, qubits))
                self.alive.append(operation)
        else:
            key = (instruction.name, instruction.label, *instruction.params, *qubits)
            if key not in self.known:
                self.known[key] = _standard_gate(instruction, qubits)
        return self.known[key]

    def box(self, operation: Any, qubits: list[int]) -> Box:
        already = len(self.measured)
        gates: list[Gate] = []
        for item in self.operations(operation.body, qubits):
            if isinstance(item, Box):
                if item.ref is not None:
                    raise InputError(
                        f"the box with the noise {item.ref!r} stands inside another; "
                        "move it to the outer circuit"
                    )
                gates += item.gates
            elif isinstance(item, Gate):
                gates.append(item)
        # samplomatic's annotations, known by their namespaces so that it need not be imported.
        notes = {note.namespace: note for note in operation.annotations}
        noise = notes.get("samplomatic.inject_noise")
        dressings = [note.dressing.value for note in notes.values() if hasattr(note, "dressing")]
        return Box(
            tuple(gates),
            tuple(sorted(qubits)),
            dressing=dressings[0] if dressings else None,
            ref=noise.ref if noise else None,
            position=noise.site.value if noise and hasattr(noise, "site") else None,
            measures=len(self.measured) > already,
        )


def _standard_gate(instruction: Any, qubits: list[int]) -> Gate:
    """Qiskit's own one-qubit matrices are unitary, and checking them would be slow."""
    if len(qubits) == 1 and all(map(math.isfinite, instruction.params)):
        return Gate(instruction.matrix, (qubits[0],))
    return _gate(instruction.operation, qubits)


def _gate(operation: Any, qubits: list[int]) -> Gate:
    where = f"'{operation.name}' on qubits {qubits[:8]}"
    if len(qubits) > 2:
        raise InputError(
            f"{where} is not supported; decompose or transpile it to one- and two-qubit gates"
        )
    qiskit = require("qiskit")
    try:
        matrix = qiskit.quantum_info.Operator(operation).data
    except (qiskit.QiskitError, TypeError, ValueError, ArithmeticError, RecursionError):
        raise InputError(
            f"{where} is not a unitary gate with a known matrix; remove control flow and "
            "opaque gates, and give noise apart from the circuit"
        ) from None
    if len(qubits) == 2:
        # Qiskit's first qubit is the less significant.
        matrix = matrix.reshape(2, 2, 2, 2).transpose(1, 0, 3, 2).reshape(4, 4)
    try:
        # A simulator's noise goes by the label, where there is one.
        return replace(Gate.checked(matrix, qubits), name=operation.label or operation.name)
    except InputError as error:
        raise InputError(f"'{operation.name}': {error}") from None


def _parts(operation: Any, qubits: list[int]) -> tuple[Gate, ...]:
    """A custom two-qubit gate's definition. OpenQASM files define even native gates."""
    if len(qubits) < 2 or re.sub(r"_\d+$", "", operation.name) in _own_names():
        return ()
    if (definition := getattr(operation, "definition", None)) is None:
        return ()
    items = _Instructions().operations(definition, qubits)
    return tuple(item for item in items if isinstance(item, Gate))


@cache
def _own_names() -> set[str]:
    return {"unitary", *require("qiskit.circuit.library").get_standard_gate_name_mapping()}
