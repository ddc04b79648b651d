"""Twirls, measurement bases and inserted Paulis, as angles of one parametrised circuit.

All that happens to a qubit between two layers is one gate, its dressing: undo the last twirl, apply
the user's gates and any inserted Paulis, and begin the next twirl. Without insertions a dressing
has 16 forms, so its angles are looked up.
"""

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
        #: The user's gates that wait for each qubit's next dressing, and its dressings so far.
        self._waiting = np.tile(np.eye(2, dtype=complex), (len(self.qubits), 1, 1))
        self._of_qubit: list[list[int]] = [[] for _ in self.qubits]
        self._unitaries: list[Array] = []
        self._pairs: list[_Pair] = []
        self._rzz_angles: list[float] = []
        #: The qubits that go without a twirl in some layer after their first.
        self.left_alone: set[int] = set()
        operations = two_qubit_operations(source, target)
        dressed, at_noise, passed = [], [], []
        for index, layer in enumerate(layers.layers):
            at_noise.append(self._waiting.copy())
            passed.append([len(dressings) for dressings in self._of_qubit])
            before, pairs, after = _split(layer)
            self._gather(before)
            if pairs:
                idle = (twirled or {}).get(index, self.qubits)
                found = [operations[gate.qubits].popleft() for gate in pairs]
                dressed.append(self._layer(pairs, found, idle))
            self._gather(after)
        self._dress(self.qubits)
        dressed.append(DressedLayer(tuple(self.qubits), ()))
        #: Where each layer's noise acts on each qubit: in which dressing, after which of its gates.
        self._noise_dressing = np.transpose(
            [np.take(own, at) for own, at in zip(self._of_qubit, np.transpose(passed), strict=True)]
        )
        self._before_noise = np.array(at_noise)
        native = None if target is None else frozenset(target.operation_names)
        self.circuit = dressed_circuit(source.num_qubits, tuple(dressed), native)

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
        closing = rng.integers(4, size=(len(bases), len(self._unitaries)), dtype=np.uint8)
        beyond = closing.copy()
        # The product of two Paulis has the XOR of their codes.
        for dressings, image, before, after in self._pairs:
            first, second = closing[:, dressings].T
            if image is None:
                # Only Paulis that commute with ZZ pass a fractional rotation.
                second = second ^ (_FLIPS[first] != _FLIPS[second])
            twirl = 4 * first + second
            closing[:, dressings] = np.transpose(divmod(twirl, 4)) ^ before
            passed = twirl if image is None else image[twirl]
            beyond[:, dressings] = np.transpose(divmod(passed, 4)) ^ after
        opening = np.zeros_like(closing)
        for dressings in self._of_qubit:
            opening[:, dressings[1:]] = beyond[:, dressings[:-1]]
        which: Array
        if cliffords is None:
            gates, which = np.array(self._unitaries), np.arange(len(self._unitaries))
        else:
            gates, which = np.array(ONE_QUBIT_CLIFFORDS, complex), cliffords.reshape(closing.shape)
        which = np.broadcast_to(which, closing.shape)
        paulis = self._inserted(inserted or Insertions.drawn([], 0, len(bases), rng))
        angles = Angles(gates, which, opening, closing, bases, paulis, self._rzz_angles)
        return angles, _FLIPS[closing[:, -len(self.qubits) :]]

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
        self, gates: list[Gate], operations: list[Any], idle: Collection[int]
    ) -> DressedLayer:
        paired = {qubit for gate in gates for qubit in gate.qubits}
        twirled = [qubit for qubit in self.qubits if qubit in paired or qubit in idle]
        started = (q for q, dressings in zip(self.qubits, self._of_qubit, strict=True) if dressings)
        self.left_alone |= set(started).difference(twirled)
        self._dress(twirled)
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

    def _gather(self, gates: list[Gate]) -> None:
        for gate in gates:
            column = self._column[gate.qubits[0]]
            self._waiting[column] = gate.unitary @ self._waiting[column]

    def _dress(self, qubits: list[int]) -> None:
        for column in self._column[qubits]:
            self._of_qubit[column].append(len(self._unitaries))
            self._unitaries.append(self._waiting[column].copy())
            self._waiting[column] = np.eye(2)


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
        angles = forms[which, closing, opening]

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
        return np.hstack([angles.reshape(count, -1), np.tile(self.rzz_angles, (count, 1))])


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
