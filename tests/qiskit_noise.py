"""Learned noise as Qiskit holds it, and a noisy density matrix that Qiskit evolves."""

from itertools import pairwise, product

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import DensityMatrix, Pauli, SparsePauliOp, Statevector, partial_trace
from qiskit_ibm_runtime.results import noise_learner as results

import qemscale

GATES = get_standard_gate_name_mapping()


def random_terms(rng, line):
    """One random generator on each qubit and bond of a line."""
    sites = [[qubit] for qubit in line] + [list(bond) for bond in pairwise(line)]
    return [("".join(rng.choice(list("XYZ"), len(q))), q, rng.uniform(0.005, 0.03)) for q in sites]


def learner_result(layers, layout, rng=None, gate="cz"):
    """From (pairs, terms) in a circuit's numbers. With `rng`, the qubits are listed unordered."""
    layout, errors = list(layout), []
    for pairs, terms in layers:
        listed = layout if rng is None else rng.permutation(layout).tolist()
        place = [listed.index(qubit) for qubit in layout]
        circuit = QuantumCircuit(len(layout))
        for pair in pairs:
            circuit.append(GATES[gate], [place[qubit] for qubit in pair])
        moved = [(letters, [place[q] for q in qubits], rate) for letters, qubits, rate in terms]
        generators = SparsePauliOp.from_sparse_list(moved, len(layout))
        error = results.PauliLindbladError(generators.paulis, generators.coeffs.real)
        errors.append(results.LayerError(circuit, listed, error))
    return results.NoiseLearnerResult(errors)


class Reference:
    def __init__(self, n_qubits):
        self.state = DensityMatrix.from_label("0" * n_qubits)

    def gate(self, gate, qubits):
        self.state = self.state.evolve(gate, list(qubits))

    def noise(self, terms):
        for letters, qubits, rate in terms:
            chance = -np.expm1(-2 * rate) / 2
            flipped = self.state.evolve(Pauli(letters[::-1]).to_matrix(), list(qubits))
            self.state = (1 - chance) * self.state + chance * flipped

    def layer(self, pairs, terms, position, gate="cx"):
        self.noise(terms if position == "before" else [])
        for pair in pairs:
            self.gate(GATES[gate], pair)
        self.noise(terms if position == "after" else [])

    def value(self, label):
        return self.state.expectation_value(Pauli(label[::-1])).real


def mitigated(bound, reference, circuit, rng):
    """The noisy, the mitigated and the ideal value of a random observable."""
    n = circuit.num_qubits
    labels = ["".join(letters) for letters in product("IXYZ", repeat=n)]
    observable = SparsePauliOp(rng.choice(labels[1:], 8).tolist(), rng.normal(size=8))
    state = partial_trace(reference.state, range(n, reference.state.num_qubits))
    weights = qemscale.build_tem(*bound, max_bond=None).apply(observable).coefficients(labels)
    modified = SparsePauliOp([label[::-1] for label in labels], weights)
    return (
        state.expectation_value(observable).real,
        np.trace(state.data @ modified.to_matrix()).real,
        Statevector(circuit).expectation_value(observable).real,
    )
