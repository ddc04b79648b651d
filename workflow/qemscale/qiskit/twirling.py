"""One parametrised circuit whose angles hold the twirls and the measurement bases.

samplomatic makes the circuit and draws the twirls. Its layers are those to which the noise was
bound, with barriers between them, so the device runs the layers that the noise was learned for.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import samplomatic
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import RZZGate
from qiskit.synthesis import OneQubitEulerDecomposer
from qiskit.transpiler.passes import BasisTranslator
from samplomatic import ChangeBasis, Twirl

from qemscale.arrays import Array, Codes, Floats
from qemscale.core.circuit import Circuit
from qemscale.core.gates import Gate
from qemscale.errors import InputError

#: The classical register of every circuit that is run.
REGISTER = "meas"
#: samplomatic's numbers for the letters X, Y and Z.
_LETTERS = {1: 2, 2: 3, 3: 1}
#: Its angles are in single precision, and Clifford simulators need exact quarter turns.
_ROUNDING = 2e-6
#: The two-qubit gates that it can twirl.
_ENTANGLERS = ("cz", "ecr", "cx", "rzz")
#: It fails on a layer with rzz gates both at π/2 and at other angles, so it is shown this one.
_ANY_RZZ = RZZGate(1.0)


class Template:
    """`circuit` runs the user's gates and measures `qubits`, given the angles from `draw`."""

    def __init__(
        self, source: QuantumCircuit, layers: Circuit, qubits: Sequence[int], target: Any
    ) -> None:
        """`layers` holds the gates of `source` in order; `target` is the backend's, or None."""
        self.qubits = list(qubits)
        boxed = _boxed(source, layers, self.qubits, target)
        circuit, self._samplex = samplomatic.build(boxed)
        _restore_rzz(circuit, source)
        self._last_angles = _last_angles(circuit, self.qubits)
        if target is not None and not {"rz", "sx"} <= set(target.operation_names):
            circuit = BasisTranslator(SessionEquivalenceLibrary, None, target)(circuit)
        self.circuit = circuit

    def draw(self, bases: Codes, rng: np.random.Generator) -> tuple[Floats, Array]:
        """For bases of shape (circuits, qubits): the angles, and which bits the twirls flip."""
        seed, angles = int(rng.integers(2**63)), None
        # samplomatic takes one basis per call. With one seed the calls differ only in each qubit's
        # last gate, so three calls serve any number of bases.
        for letter in np.unique(bases).tolist():
            change = np.full(len(self.qubits), _LETTERS[letter], np.uint8)
            drawn = self._samplex.sample({"basis_changes.basis": change}, len(bases), rng=seed)
            values = drawn["parameter_values"]
            angles = values.astype(float) if angles is None else angles
            for columns, letters in zip(self._last_angles, bases.T, strict=True):
                chosen = np.ix_(letters == letter, columns)
                angles[chosen] = values[chosen]
        assert angles is not None
        nearest = np.round(angles / (np.pi / 2)) * (np.pi / 2)
        np.copyto(angles, nearest, where=np.abs(angles - nearest) < _ROUNDING)
        return angles, drawn[f"measurement_flips.{REGISTER}"][:, 0]


def caveats(source: QuantumCircuit) -> list[str]:
    """Sentences on where the twirled circuit is not what the user may expect."""
    operations = [operation for operation, _ in _instructions(source, range(source.num_qubits))]
    found = []
    if any(operation.name == "delay" for operation in operations):
        found.append(
            "TemEstimator drops delays and merges the one-qubit gates between two layers; "
            "ask the sampler for dynamical decoupling instead"
        )
    if any(map(_is_fractional, operations)):
        found.append(
            "an rzz gate at an angle other than ±π/2 is twirled only with the Paulis that commute "
            "with it, and what that leaves of its noise is taken to be Pauli noise"
        )
    return found


def _is_fractional(operation: Any) -> bool:
    return operation.name == "rzz" and not np.isclose(
        abs(float(operation.params[0])), np.pi / 2, rtol=0, atol=1e-8
    )


def _boxed(source: QuantumCircuit, layers: Circuit, qubits: list[int], target: Any) -> Any:
    """A box for each layer, in which every qubit is twirled, and one for the measurement."""
    # The user's own two-qubit instructions are kept, with their labels.
    originals = _two_qubit_operations(source)
    boxed = QuantumCircuit(source.num_qubits, name=source.name, metadata=source.metadata)
    boxed.add_register(ClassicalRegister(len(qubits), REGISTER))
    waiting, euler = dict.fromkeys(qubits, np.eye(2)), OneQubitEulerDecomposer("ZXZ")

    def gather(gates: list[Gate]) -> None:
        for gate in gates:
            waiting[gate.qubits[0]] = gate.unitary @ waiting[gate.qubits[0]]

    def dress() -> None:
        for qubit, unitary in waiting.items():
            # Not as `u` gates: samplomatic 0.21 gives all of those in a box the same angles.
            theta, phi, lam = euler.angles(unitary.astype(complex))
            boxed.rz(lam, qubit)
            boxed.rx(theta, qubit)
            boxed.rz(phi, qubit)
            waiting[qubit] = np.eye(2)

    for layer in layers.layers:
        before, pairs, after = _split(layer)
        gather(before)
        if pairs:
            operations = [originals[gate.qubits].popleft() for gate in pairs]
            for operation, gate in zip(operations, pairs, strict=True):
                _check(operation, gate, target)
            group = "local_pauli" if any(map(_is_fractional, operations)) else "pauli"
            with boxed.box([Twirl(group=group)]):
                dress()
                for operation, gate in zip(operations, pairs, strict=True):
                    stand_in = group == "local_pauli" and operation.name == "rzz"
                    boxed.append(_ANY_RZZ if stand_in else operation, gate.qubits)
        gather(after)
    with boxed.box([Twirl(), ChangeBasis(ref="basis")]):
        dress()
        boxed.measure(qubits, range(len(qubits)))
    return boxed


def _two_qubit_operations(source: QuantumCircuit) -> dict[tuple[int, ...], deque[Any]]:
    found: dict[tuple[int, ...], deque[Any]] = defaultdict(deque)
    for operation, where in _instructions(source, range(source.num_qubits)):
        if len(where) == 2:
            found[where].append(operation)
    return found


def _restore_rzz(circuit: QuantumCircuit, source: QuantumCircuit) -> None:
    """Put the user's gates back in the places of `_ANY_RZZ`."""
    originals = _two_qubit_operations(source)
    for at, instruction in enumerate(circuit.data):
        if instruction.name in _ENTANGLERS:
            where = tuple(circuit.find_bit(qubit).index for qubit in instruction.qubits)
            circuit.data[at] = instruction.replace(operation=originals[where].popleft())


def _split(layer: Sequence[Gate]) -> tuple[list[Gate], list[Gate], list[Gate]]:
    """The one-qubit gates before a layer's two-qubit gates, those gates, and the rest."""
    ahead = {qubit for gate in layer if len(gate.qubits) == 2 for qubit in gate.qubits}
    before: list[Gate] = []
    pairs: list[Gate] = []
    after: list[Gate] = []
    for gate in layer:
        if len(gate.qubits) == 2:
            pairs.append(gate)
            ahead.difference_update(gate.qubits)
        else:
            (before if not pairs or gate.qubits[0] in ahead else after).append(gate)
    return before, pairs, after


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


def _check(operation: Any, gate: Gate, target: Any) -> None:
    where = f"'{operation.name}' on qubits {list(gate.qubits)}"
    if target is not None and not target.instruction_supported(operation.name, gate.qubits):
        raise InputError(
            f"the backend has no {where}; transpile the circuit for it, and give the observables "
            "the same layout with apply_layout"
        )
    if operation.name not in _ENTANGLERS:
        raise InputError(f"{where} cannot be twirled; transpile it to cz, ecr, cx or rzz gates")


def _last_angles(circuit: QuantumCircuit, qubits: list[int]) -> list[list[int]]:
    """For each qubit, the places of the three angles of its last gate."""
    place = {parameter: index for index, parameter in enumerate(circuit.parameters)}
    found = defaultdict(list)
    for instruction in circuit.data:
        if instruction.name == "rz":
            found[instruction.qubits[0]].append(place[instruction.params[0]])
    return [found[circuit.qubits[qubit]][-3:] for qubit in qubits]
