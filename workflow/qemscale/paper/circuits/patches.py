"""A circuit and its noise on some of their qubits."""

from collections.abc import Sequence

from qemscale.core.circuit import Circuit
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer
from qemscale.paper.circuits.graphs import Wiring, central_patch

Problem = tuple[Circuit, list[NoiseLayer]]


def first_layers(circuit: Circuit, noise: Sequence[NoiseLayer], depth: int | None) -> Problem:
    return Circuit(circuit.n_qubits, circuit.layers[:depth]), list(noise[:depth])


def numbered(qubits: Sequence[int]) -> dict[int, int]:
    return {qubit: place for place, qubit in enumerate(qubits)}


def places_for(circuit: Circuit, n_qubits: int) -> dict[int, int]:
    """New numbers for the qubits in the middle of a circuit's graph, or for all."""
    if n_qubits >= circuit.n_qubits:
        return numbered(range(circuit.n_qubits))
    return central_patch((pair for x in Wiring.of(circuit).layers for pair in x), n_qubits)


def gates_within(circuit: Circuit, places: dict[int, int]) -> Circuit:
    """The gates that lie in a patch, in its numbers."""
    layers = tuple(
        tuple(
            Gate(gate.unitary, tuple(places[qubit] for qubit in gate.qubits))
            for gate in layer
            if all(qubit in places for qubit in gate.qubits)
        )
        for layer in circuit.layers
    )
    return Circuit(len(places), layers)


def noise_within(layer: NoiseLayer, places: dict[int, int], n_qubits: int = 0) -> NoiseLayer:
    """The terms that lie in a patch. The others belong to gates that the patch does not run."""
    terms = [
        (letters, [places[qubit] for qubit in qubits], rate)
        for letters, qubits, rate in layer.to_sparse_list()
        if all(qubit in places for qubit in qubits)
    ]
    return NoiseLayer.from_sparse_list(terms, n_qubits or len(places))
