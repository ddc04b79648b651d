"""A circuit's own layers with one-qubit Clifford gates between them, twirled as the estimator does.

A setting lists those gates: `setting[l, q]` indexes `ONE_QUBIT_CLIFFORDS`, for qubit q before
layer l. Its last row comes before the measurement.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import stim
from qiskit import QuantumCircuit

from qemscale.arrays import Array
from qemscale.core.circuit import Circuit
from qemscale.core.gates import ONE_QUBIT_CLIFFORDS, Gate
from qemscale.formats.learned_layer import Pair
from qemscale.qiskit.instructions import two_qubit_operations
from qemscale.qiskit.twirling import Template

#: The letter that each of the 24 gates makes of each letter.
IMAGES = np.array([Gate(unitary, (0,)).action.image for unitary in ONE_QUBIT_CLIFFORDS])


class GateLayer(NamedTuple):
    """Two-qubit gates side by side, with the user's own Qiskit operation for each."""

    gates: tuple[Gate, ...]
    operations: tuple[Any, ...]


def gate_layers(
    circuit: QuantumCircuit, layers: Iterable[Sequence[Pair]], target: Any
) -> list[tuple[Any, ...]]:
    """The operations of all the circuit's layers, given the pairs of each in order."""
    waiting = two_qubit_operations(circuit, target)
    return [tuple(waiting[pair].popleft() for pair in pairs) for pairs in layers]


def clifford_for(images: Array) -> Array:
    """For letters of shape (…, 4): a gate that makes them of I, X, Y and Z, up to signs."""
    return np.asarray((images[..., None, :] == IMAGES).all(axis=-1).argmax(axis=-1))


class CliffordCircuits:
    """One parametrised circuit for all the settings of a sequence of layers."""

    def __init__(
        self,
        layers: Sequence[GateLayer],
        qubits: Sequence[int],
        width: int,
        target: Any,
        twirled: Sequence[Sequence[int]] = (),
    ) -> None:
        """`twirled` lists the idle qubits that get pulses in each layer; the default is all."""
        source = QuantumCircuit(width)
        for layer in layers:
            for operation, gate in zip(layer.operations, layer.gates, strict=True):
                source.append(operation, gate.qubits, copy=False)
        circuit = Circuit(width, tuple(layer.gates for layer in layers) or ((),))
        some = dict(enumerate(twirled))
        self._template = Template(source, circuit, qubits, target, some)
        self.circuit = self._template.circuit
        #: Shape (layers + 1, qubits): where a gate may stand. Elsewhere a setting must hold 0.
        self.dressed = np.ones((len(layers) + 1, len(qubits)), dtype=bool)
        for at, own in some.items():
            paired = [qubit for gate in layers[at].gates for qubit in gate.qubits]
            self.dressed[at] = np.isin(qubits, [*own, *paired])
        column = {qubit: at for at, qubit in enumerate(qubits)}
        known = {id(x): _in_stim(x.gates, column) for x in {id(x): x for x in layers}.values()}
        self._layers = [*(known[id(layer)] for layer in layers), ""]

    def draw(self, settings: Array, twirls: int, rng: np.random.Generator) -> tuple[Any, Array]:
        """The angles of `twirls` circuits for each setting, and bits that each gives without noise.

        Other bits are possible too, but every parity that is certain is that of these.
        """
        cliffords = np.repeat(settings[:, self.dressed], twirls, axis=0)
        all_z = np.full((len(cliffords), settings.shape[2]), 3, dtype=np.uint8)
        angles, flips = self._template.draw(all_z, rng, cliffords=cliffords)
        return angles, flips ^ np.repeat([self._outcome(x) for x in settings], twirls, axis=0)

    def _outcome(self, setting: Array) -> Array:
        rows = {row.tobytes(): row for row in setting}
        lines = {
            key: "".join(f"{_stim_names()[gate]} {qubit}\n" for qubit, gate in enumerate(row))
            for key, row in rows.items()
        }
        text = "".join(
            lines[row.tobytes()] + x for row, x in zip(setting, self._layers, strict=True)
        )
        return stim.Circuit(
            text + "M " + " ".join(map(str, range(setting.shape[1])))
        ).reference_sample()


def _in_stim(gates: Sequence[Gate], column: dict[int, int]) -> str:
    lines = []
    for gate in gates:
        for step in stim.Tableau.from_unitary_matrix(gate.unitary, endian="big").to_circuit():
            targets = (column[gate.qubits[target.value]] for target in step.targets_copy())
            lines.append(f"{step.name} {' '.join(map(str, targets))}\n")
    return "".join(lines)


@cache
def _stim_names() -> list[str]:
    known = stim.gate_data().values()
    names = {str(x.tableau): x.name for x in known if x.is_unitary and x.is_single_qubit_gate}
    tableaus = (stim.Tableau.from_unitary_matrix(x, endian="big") for x in ONE_QUBIT_CLIFFORDS)
    return [names[str(tableau)] for tableau in tableaus]
