import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import dense
import qemscale
from qemscale import Circuit, InputError, NoiseLayer
from qemscale.core import clifford, paulis
from qemscale.core.causal import causal_cone
from qemscale.core.gates import CNOT, ONE_QUBIT_CLIFFORDS
from qemscale.core.noise import realised_error_rate
from qemscale.formats.stim_circuit import to_stim
from qemscale.paper.maps.tiling import tile

seeds = st.integers(0, 2**32)


def as_stim(circuit):
    return to_stim(gate for layer in circuit.layers for gate in layer)


@given(st.integers(2, 6), seeds)
def test_gates_survive_the_trip_through_stim(n_qubits, seed):
    layers = dense.random_stim_layers(n_qubits, 3, np.random.default_rng(seed), ring=True)
    expected = sum(layers, stim.Circuit()).to_tableau()
    assert as_stim(dense.joined(layers)).to_tableau() == expected


def test_the_one_qubit_cliffords_are_all_there():
    tableaux = {str(stim.Tableau.from_unitary_matrix(u, endian="big")) for u in ONE_QUBIT_CLIFFORDS}
    assert len(tableaux) == 24


def test_stabilizers_stabilize():
    circuit = qemscale.random_brickwork(7, 9, seed=4)
    simulator = stim.TableauSimulator()
    simulator.do(as_stim(circuit))
    labels = paulis.decode(clifford.random_stabilizers(circuit, 40, np.random.default_rng(0)))
    assert {abs(simulator.peek_observable_expectation(stim.PauliString(x))) for x in labels} == {1}
    assert len(set(labels)) > 25


@given(st.integers(1, 6), seeds)
def test_merged_generators_damp_as_the_layers_do(n_qubits, seed):
    rng = np.random.default_rng(seed)
    layers = dense.random_stim_layers(n_qubits, 4, rng)
    terms = [dense.random_terms(n_qubits, rng, local=False) for _ in layers]
    strings, rates = clifford.merged_generators(
        dense.joined(layers), dense.as_layers(terms, n_qubits)
    )
    label = "".join(rng.choice(list("IXYZ"), n_qubits))
    flips = paulis.anticommute(strings, paulis.encode(label, n_qubits))
    assert np.exp(-2 * rates @ flips) == pytest.approx(dense.stim_damping(layers, terms, label))


def test_sampled_noise_has_the_moments_of_a_clipped_normal():
    n_qubits, noise = 50, qemscale.sample_noise(50, 200, 1e-3, seed=2)
    assert len(noise[0].rates) == 3 * n_qubits + 9 * (n_qubits - 1)
    rates = np.concatenate([layer.rates for layer in noise])
    assert np.mean(rates == 0) == pytest.approx(norm.cdf(-1), abs=0.005)
    expected = 1e-3 * (norm.cdf(1) + norm.pdf(1)) * (1 - 0.5 / n_qubits)
    assert realised_error_rate(noise) == pytest.approx(expected, rel=0.01)


def test_a_deeper_sample_extends_a_shallower_one():
    deep, shallow = (qemscale.sample_noise(5, depth, 0.01, seed=3) for depth in (6, 2))
    assert np.array_equal(deep[1].rates, shallow[1].rates)
    assert not np.array_equal(deep[1].rates, deep[2].rates)


def test_terms_merge_whatever_their_order():
    terms = [("ZY", [2, 1], 0.1), ("yiz", [1, 0, 2], 0.2), ("I", [0], 5.0)]
    layer = NoiseLayer.from_sparse_list(terms, 3)
    assert layer.to_sparse_list() == [("YZ", [1, 2], pytest.approx(0.3))]
    assert layer.gamma == pytest.approx(np.exp(0.6))
    assert layer.fidelity(["IIX", "IXX", "XII"]) == pytest.approx([np.exp(-0.6), 1, 1])


def test_layers_follow_the_ticks():
    text = "QUBIT_COORDS(0) 0\nH 0\nTICK\nTICK\nREPEAT 2 {\nCX 1 0\nTICK\n}"
    assert [len(layer) for layer in Circuit.from_stim(stim.Circuit(text)).layers] == [1, 0, 1, 1]


def test_the_causal_cone_widens_by_a_qubit_on_each_side():
    cone = causal_cone(qemscale.random_brickwork(20, 4), [10])
    assert cone.sum(axis=1).tolist() == [8, 6, 4, 2]


def test_tiling_covers_every_bond_and_cycles_the_layers():
    first = NoiseLayer.from_sparse_list([("XX", [0, 1], 0.1), ("ZZ", [1, 2], 0.2)], 3)
    wide = tile([first, first.scaled(2)], n_qubits=6, depth=3)
    assert sorted((q[0], rate) for _, q, rate in wide[0].to_sparse_list()) == [
        (0, 0.1), (1, 0.2), (2, 0.1), (3, 0.2), (4, 0.1),
    ]  # fmt: skip
    assert [layer.rates.max() for layer in wide] == [0.2, 0.4, 0.2]
    assert tile([first], 2, 1)[0].to_sparse_list() == [("XX", [0, 1], 0.1)]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Circuit.from_stim(stim.Circuit("H 0\nM 0\nH 0")), "M is not"),
        (
            lambda: Circuit.from_gates(3, [[(CNOT, [0, 1]), (CNOT, [1, 2])]]),
            "more than one two-qubit",
        ),
        (lambda: Circuit.from_stim(stim.Circuit("CX sweep[0] 1")), "classically controlled"),
        (lambda: Circuit.from_stim(stim.Circuit("REPEAT 1000000000 {\nH 0\n}")), "unrolls"),
        (lambda: Circuit.from_stim("H 0"), "expected a stim.Circuit"),
        (lambda: Circuit.from_gates(2, [[(np.ones((2, 2)), [0])]]), "not unitary"),
        (lambda: Circuit.from_gates(2, [[(np.full((2, 2), np.nan), [0])]]), "not unitary"),
        (lambda: Circuit.from_gates(2, [[(CNOT, [0])]]), "must be 2×2"),
        (lambda: Circuit.from_gates(3, [[(np.eye(8), [0, 1, 2])]]), "3 qubits is not supported"),
        (lambda: Circuit.from_gates(2, [[(CNOT, [1, 2])]]), "qubit 2 is outside"),
        (lambda: Circuit.from_gates(2, [[CNOT]]), "pairs"),
        (lambda: NoiseLayer.from_sparse_list([("X", [0], -1e-3)], 1), "negative"),
        (lambda: NoiseLayer.from_sparse_list([("X", [0], np.nan)], 1), "finite"),
        (lambda: NoiseLayer.from_sparse_list([("XY", [0, 0], 0.1)], 2), "twice"),
        (lambda: NoiseLayer.from_sparse_list([("XQ", [0, 1], 0.1)], 2), "only the letters"),
        (lambda: NoiseLayer.from_sparse_list([("XY", [0], 0.1)], 2), "one letter per qubit"),
        (lambda: NoiseLayer.from_sparse_list([("X", [2], 0.1)], 2), "outside"),
    ],
)
def test_bad_input_is_refused_by_name(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


def test_the_fidelities_of_many_strings_are_those_of_each_alone():
    terms = [("X", [0], 0.1), ("ZY", [0, 4], 0.02), ("XX", [4, 2], 0.03), ("Y", [3], 0.04)]
    layer = NoiseLayer.from_sparse_list(terms, 5)
    strings = paulis.all_strings(5)
    alone = [layer.log_fidelity(string[None])[0] for string in strings]
    assert layer.log_fidelity(strings) == pytest.approx(alone, abs=1e-14)
