"""The causal area 𝓐 of an observable."""

from collections.abc import Iterable

import numpy as np

from qemscale.arrays import Array
from qemscale.core.circuit import Circuit


def causal_cone(circuit: Circuit, support: Iterable[int]) -> Array:
    """Shape (layers, qubits): where noise before a layer can reach the qubits in `support`.

    Its sum is |𝓐|. Every qubit of |0…0⟩ is a nontrivial part of the initial state, so the
    observable's cone alone decides the area.
    """
    reached = np.zeros(circuit.n_qubits, dtype=bool)
    reached[list(support)] = True
    cone = np.zeros((circuit.depth, circuit.n_qubits), dtype=bool)
    for index in reversed(range(circuit.depth)):
        for gate in circuit.layers[index]:
            if len(gate.qubits) == 2:
                first, second = gate.qubits
                reached[first] = reached[second] = reached[first] or reached[second]
        cone[index] = reached
    return cone
