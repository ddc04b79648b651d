"""Coupling graphs, and the gates and noise that go on them."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import qemscale
from qemscale.core.noise import bonds, realised_error_rate
from qemscale.paper.circuits import families, graphs
from qemscale.paper.circuits.graphs import GRAPHS, wiring


def described(circuit, noise):
    gates = [[(gate.qubits, gate.unitary.tolist()) for gate in x] for x in circuit.layers]
    return gates, [layer.to_sparse_list() for layer in noise]


def problem(graph, n_qubits, depth, family="clifford", seed=1):
    wires = wiring(graph, n_qubits, depth, seed)
    return families.circuit_on(wires, family, seed, (0.5, 0.6)), families.noise_on(
        wires, 0.01, seed
    )


@pytest.mark.parametrize("graph", GRAPHS)
def test_any_number_of_qubits_is_connected_and_each_has_one_gate_at_a_time(graph):
    most = {"line": 2, "ring": 2, "grid": 4, "heavy-hex": 3}.get(graph, math.inf)
    for n_qubits in [*range(2, 26), 66, 98]:
        layers = wiring(graph, n_qubits, 12, seed=n_qubits).layers
        for pairs in layers:
            assert len({qubit for pair in pairs for qubit in pair}) == 2 * len(pairs)
        ends = np.array(sorted({tuple(sorted(pair)) for pairs in layers for pair in pairs})).T
        edges = coo_array((np.ones(ends.shape[1]), ends), (n_qubits, n_qubits))
        assert connected_components(edges, directed=False)[0] == 1
        assert max(Counter(ends.ravel()).values()) <= most


@pytest.mark.parametrize(
    ("graph", "n_qubits", "edges"),
    [("ring", 8, 8), ("ring", 9, 9), ("grid", 25, 40), ("grid", 12, 17), ("heavy-hex", 127, 144)],
)
def test_a_graph_has_its_known_number_of_edges(graph, n_qubits, edges):
    assert len(wiring(graph, n_qubits, 1, 0).couplings) == edges


@pytest.mark.parametrize("n_qubits", [2, 5, 8])
def test_a_line_is_the_papers_circuit_and_noise(n_qubits):
    papers = qemscale.random_brickwork(n_qubits, 5, 1), qemscale.sample_noise(n_qubits, 5, 0.01, 1)
    assert described(*problem("line", n_qubits, 5)) == described(*papers)


@pytest.mark.parametrize("graph", GRAPHS)
def test_every_graph_has_the_error_rate_of_a_line_and_noise_on_its_gates(graph):
    circuit, noise = problem(graph, 31, 40)
    # The mean of max(x, 0) for x ~ N(1, 1), times the share of sites and bonds that a line has.
    expected = 0.01 * 1.0833 * (1 - 1 / 62)
    assert math.log1p(realised_error_rate(noise)) == pytest.approx(expected, rel=0.025)
    for pairs, layer in zip(graphs.Wiring.of(circuit).layers, noise, strict=True):
        assert {tuple(sorted(pair)) for pair in pairs} <= bonds(layer)


@pytest.mark.parametrize("family", families.FAMILIES)
@pytest.mark.parametrize("graph", GRAPHS)
def test_a_deeper_circuit_extends_a_shallower_one(graph, family):
    deep, shallow = (described(*problem(graph, 7, depth, family)) for depth in (6, 3))
    assert [part[:3] for part in deep] == list(shallow)


def test_haar_gates_have_the_moments_of_the_unitary_group():
    circuit, _ = problem("line", 100, 60, "haar")
    traces = np.array([np.trace(gate.unitary) for layer in circuit.layers for gate in layer])
    # E|tr U|^2k = k! up to the dimension. QR without its phases gives a mean of about −1.
    assert abs(traces.mean()) < 0.06
    assert np.mean(np.abs(traces) ** 2) == pytest.approx(1, abs=0.07)
    assert np.mean(np.abs(traces) ** 4) == pytest.approx(2, abs=0.3)


def test_kicked_ising_is_qiskits_trotter_circuit():
    qiskit = pytest.importorskip("qiskit")
    from qiskit.quantum_info import Operator

    theirs, ours = qiskit.QuantumCircuit(4), qiskit.QuantumCircuit(4)
    for _ in range(2):
        theirs.rx(0.5, range(4))
        theirs.rzz(0.6, [0, 2, 0, 1], [1, 3, 2, 3])
    for layer in problem("grid", 4, 4, "ising")[0].layers:
        for gate in layer:
            ours.unitary(gate.unitary, gate.qubits[::-1])
    assert Operator(ours).equiv(Operator(theirs))


@pytest.mark.parametrize("angles", [(0.5, 0.6), (math.pi / 2, -math.pi / 2), (0, 1.57)])
def test_a_family_knows_whether_its_circuits_are_clifford(angles):
    for family in families.FAMILIES:
        circuit = families.circuit_on(wiring("line", 4, 2, 0), family, 0, angles)
        assert families.is_clifford(family, angles) == circuit.is_clifford


def test_a_patch_comes_from_the_largest_connected_part():
    pairs = [(0, 1), (10, 11), (11, 12), (12, 13), (13, 14)]
    assert graphs.central_patch(pairs, 3) == {11: 0, 12: 1, 13: 2}
    with pytest.raises(qemscale.InputError, match="only 5 qubits are connected"):
        graphs.central_patch(pairs, 6)
