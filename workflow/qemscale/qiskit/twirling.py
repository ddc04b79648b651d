"""Twirls, measurement bases and inserted Paulis, as angles of one parametrised circuit.

All that happens to a qubit between two layers is one gate, its dressing: undo the last twirl, apply
the user's gates and any inserted Paulis, and begin the next twirl. Without insertions a dressing
has 16 forms, so its angles are looked up.
"""

import copy
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from qemscale.arrays import Array, Codes, Floats
from qemscale.core.circuit import Circuit
from qemscale.core.gates import HADAMARD, ONE_QUBIT_CLIFFORDS, PHASE, Gate
from qemscale.core.paulis import MATRICES
from qemscale.qiskit.dressing import DressedLayer, dressed_circuit, dressing_angles
from qemscale.qiskit.insertion import Insertions
from qemscale.qiskit.instructions import folded, two_qubit_operations

#: What turns each letter into Z, which the device measures.
_TO_Z = np.array([np.eye(2), HADAMARD, HADAMARD @ PHASE.conj(), np.eye(2)])
#: Whether each Pauli inverts a bit.
_FLIPS = np.array([False, True, True, False])


class _Pair(NamedTuple):
    """A two-qubit gate, by the dressings that precede it."""

    dressings: list[int]
    #: The Pauli that it makes of each Pauli; None for a fractional rzz.
    image: Codes | None
    #: The Paulis before and after it that fold an rzz angle into the device's range.
    before: tuple[int, int] = (0, 0)
    after: tuple[int, int] = (0, 0)


class Template:
    """`circuit` runs the user's gates and measures `qubits`, given the angles from `draw`."""

    def __init__(
        self,
        source: QuantumCircuit,
        layers: Circuit,
        qubits: Sequence[int],
        target: Any,
        twirled: Mapping[int, Collection[int]] | None = None,
    ) -> None:
        """`layers` holds the gates of `source` in order; `target` is the backend's, or None.

        `twirled` gives, by a layer's index, the idle qubits to twirl in it. The default is all.
        """
        self.qubits = list(qubits)
        self._column = np.full(layers.n_qubits, -1)
        self._column[self.qubits] = range(len(self.qubits))
        #: Each qubit's dressings, and the columns of those that each layer begins with.
        self._of_qubit: list[list[int]] = [[] for _ in self.qubits]
        self._dressed: dict[int, Array] = {}
        self._count = 0
        self._pairs: list[_Pair] = []
        self._rzz_angles: list[float] = []
        #: The qubits that go without a twirl in some layer after their first.
        self.left_alone: set[int] = set()
        operations = two_qubit_operations(source, target)
        dressed, passed = [], []
        for index, layer in enumerate(layers.layers):
            passed.append([len(dressings) for dressings in self._of_qubit])
            if pairs := [gate for gate in layer if len(gate.qubits) == 2]:
                idle = (twirled or {}).get(index, self.qubits)
                found = [operations[gate.qubits].popleft() for gate in pairs]
                dressed.append(self._layer(index, pairs, found, idle))
        self._dress(layers.depth, self.qubits)
        dressed.append(DressedLayer(tuple(self.qubits), ()))
        #: Where each layer's noise acts on each qubit: in which dressing, after which of its gates.
        self._noise_dressing = np.transpose(
            [np.take(own, at) for own, at in zip(self._of_qubit, np.transpose(passed), strict=True)]
        )
        self._multiply_out(layers)
        native = None if target is None else frozenset(target.operation_names)
        self.circuit = dressed_circuit(source.num_qubits, tuple(dressed), native)

    def with_gates(self, layers: Circuit) -> "Template":
        """For layers that differ from this template's only in their one-qubit gates."""
        other = copy.copy(self)
        other._multiply_out(layers)
        return other

    def draw(
        self,
        bases: Codes,
        rng: np.random.Generator,
        inserted: Insertions | None = None,
        cliffords: Array | None = None,
    ) -> tuple["Angles", Array]:
        """For bases of shape (circuits, qubits): the angles, and which bits the twirls flip.

        If the source has no one-qubit gates and every layer twirls every qubit, `cliffords` may
        give each circuit its own: `ONE_QUBIT_CLIFFORDS[cliffords[circuit, layer, qubit]]` acts
        before that layer, and the last ones before the measurement.
        """
        closing = rng.integers(4, size=(len(bases), self._count), dtype=np.uint8)
        beyond = self._pass_gates(closing)
        opening = np.zeros_like(closing)
        for dressings in self._of_qubit:
            opening[:, dressings[1:]] = beyond[:, dressings[:-1]]
        which: Array
        if cliffords is None:
            gates, which = self._unitaries, self._which
        else:
            gates, which = np.array(ONE_QUBIT_CLIFFORDS, complex), cliffords.reshape(closing.shape)
        which = np.broadcast_to(which, closing.shape)
        paulis = self._inserted(inserted or Insertions.drawn([], 0, len(bases), rng))
        angles = Angles(gates, which, opening, closing, bases, paulis, self._rzz_angles)
        return angles, _FLIPS[closing[:, -len(self.qubits) :]]

    def _pass_gates(self, closing: Codes) -> Codes:
        """What the two-qubit gates make of the twirls `closing`, which it first fits to them."""
        beyond = closing.copy()
        if not self._pairs:
            return beyond
        dressings, images, before, after = zip(*self._pairs, strict=True)
        ends, is_fractional = np.transpose(dressings), np.array([x is None for x in images])
        table = np.array([np.arange(16) if x is None else x for x in images], np.uint8)
        first, second = closing[:, ends[0]], closing[:, ends[1]]
        # The product of two Paulis has the XOR of their codes, and only those that commute with ZZ
        # pass a fractional rotation.
        both = first ^ second
        second ^= (both ^ both >> 1) & is_fractional
        twirl, passed = 4 * first + second, np.zeros_like(first)
        for bit in range(4):
            passed ^= (twirl >> bit & 1) * table[:, 1 << bit]
        for side, shift in enumerate((2, 0)):
            closing[:, ends[side]] = twirl >> shift & 3 ^ np.array(before, np.uint8)[:, side]
            beyond[:, ends[side]] = passed >> shift & 3 ^ np.array(after, np.uint8)[:, side]
        return beyond

    def _inserted(self, inserted: Insertions) -> tuple[Array, Array, Array]:
        """Each Pauli's circuit and dressing, and its matrix once moved to that dressing's start."""
        circuit, layer, qubit, letter = inserted.letters()
        # Noise on a qubit that the circuit never touches does not matter.
        used = self._column[qubit] >= 0
        where = layer[used], self._column[qubit[used]]
        earlier = self._before_noise[where]
        moved = earlier.conj().swapaxes(1, 2) @ MATRICES[letter[used]] @ earlier
        return circuit[used], self._noise_dressing[where], moved

    def _layer(
        self, index: int, gates: list[Gate], operations: list[Any], idle: Collection[int]
    ) -> DressedLayer:
        paired = {qubit for gate in gates for qubit in gate.qubits}
        twirled = [qubit for qubit in self.qubits if qubit in paired or qubit in idle]
        started = (q for q, dressings in zip(self.qubits, self._of_qubit, strict=True) if dressings)
        self.left_alone |= set(started).difference(twirled)
        self._dress(index, twirled)
        names = []
        for gate, operation in zip(gates, operations, strict=True):
            names.append((operation.name, operation.label, gate.qubits))
            dressings = [self._of_qubit[self._column[qubit]][-1] for qubit in gate.qubits]
            pair = _Pair(dressings, gate.action.image)
            if operation.name == "rzz":
                angle, mirrored, half_turn = folded(float(operation.params[0]))
                self._rzz_angles.append(angle)
                x, z = int(mirrored), 3 * half_turn
                pair = pair._replace(before=(x, 0), after=(x ^ z, z))
            self._pairs.append(pair)
        return DressedLayer(tuple(twirled), tuple(names))

    def _dress(self, index: int, qubits: list[int]) -> None:
        self._dressed[index] = self._column[qubits]
        for column in self._dressed[index].tolist():
            self._of_qubit[column].append(self._count)
            self._count += 1

    def _multiply_out(self, layers: Circuit) -> None:
        """The user's one-qubit gates in each dressing, and those that precede each noise."""
        waiting = np.tile(np.eye(2, dtype=complex), (len(self.qubits), 1, 1))
        unitaries, at_noise = [], []
        for index, layer in enumerate((*layers.layers, ())):
            at_noise.append(waiting.copy())
            before, after = _split(layer)
            self._gather(before, waiting)
            if (columns := self._dressed.get(index)) is not None:
                unitaries.append(waiting[columns])
                waiting[columns] = np.eye(2)
            self._gather(after, waiting)
        self._before_noise = np.array(at_noise[:-1])
        # Most circuits repeat few gates, whose angles are then worked out once.
        each = np.concatenate(unitaries)
        keys = each.reshape(-1, 4).view("V64").ravel()
        _, first, self._which = np.unique(keys, return_index=True, return_inverse=True)
        self._unitaries = each[first]

    def _gather(self, gates: list[Gate], waiting: Array) -> None:
        for gate in gates:
            column = self._column[gate.qubits[0]]
            waiting[column] = gate.unitary @ waiting[column]


@dataclass(frozen=True, eq=False)
class Angles:
    """A row of angles for each circuit. They can take gigabytes, so a slice is made on demand."""

    gates: Array
    #: Shape (circuits, dressings): which of the gates each holds, and its twirls' Paulis.
    which: Array
    opening: Codes
    closing: Codes
    bases: Codes
    inserted: tuple[Array, Array, Array]
    rzz_angles: list[float]

    def __len__(self) -> int:
        return len(self.bases)

    def __iter__(self) -> Iterator[Floats]:
        return iter(self[:])

    def __getitem__(self, rows: slice) -> Floats:
        opening, closing, bases = self.opening[rows], self.closing[rows], self.bases[rows]
        which = self.which[rows]
        count, dressings = closing.shape
        forms = dressing_angles(MATRICES[:, None] @ self.gates[:, None, None] @ MATRICES)
        whole = np.empty((count, 3 * dressings + len(self.rzz_angles)))
        whole[:, 3 * dressings :] = self.rzz_angles
        # A view, filled row by row: a job's angles take too much memory to be copied.
        angles = whole[:, : 3 * dressings].reshape(count, dressings, 3)
        for row in range(count):
            places = 16 * which[row].astype(int) + 4 * closing[row] + opening[row]
            angles[row] = forms.reshape(-1, 3).take(places, axis=0)

        # The dressings that hold a basis or an inserted Pauli are multiplied out one by one.
        circuit, dressing, matrices = self.inserted
        circuit = circuit - rows.indices(len(self))[0]
        inside = (circuit >= 0) & (circuit < count)
        keys, matrices = (circuit * dressings + dressing)[inside], matrices[inside]
        first_last = dressings - bases.shape[1]
        lasts = np.arange(count)[:, None] * dressings + np.arange(first_last, dressings)
        special = np.union1d(keys, lasts)
        where = np.divmod(special, dressings)
        gates = MATRICES[opening[where]]
        while len(keys):
            now = np.unique(keys, return_index=True)[1]
            at = np.searchsorted(special, keys[now])
            gates[at] = matrices[now] @ gates[at]
            keys, matrices = np.delete(keys, now), np.delete(matrices, now, axis=0)
        letters = np.zeros(len(special), int)
        letters[np.searchsorted(special, lasts)] = bases
        gates = MATRICES[closing[where]] @ _TO_Z[letters] @ self.gates[which[where]] @ gates
        angles[where] = dressing_angles(gates)
        return whole


def _split(layer: Sequence[Gate]) -> tuple[list[Gate], list[Gate]]:
    """The one-qubit gates before a layer's two-qubit gates, and the rest."""
    ahead = {qubit for gate in layer if len(gate.qubits) == 2 for qubit in gate.qubits}
    before: list[Gate] = []
    after: list[Gate] = []
    begun = False
    for gate in layer:
        if len(gate.qubits) == 2:
            begun = True
            ahead.difference_update(gate.qubits)
        else:
            (before if not begun or gate.qubits[0] in ahead else after).append(gate)
    return before, after
