from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qemscale import Circuit, NoiseLayer, build_tem, modify_observable
from qemscale.core import clifford, paulis
from qemscale.core.gates import HADAMARD
from qemscale.core.sampling import stream
from qemscale.paper.experiments import baseline, causal_area, compression, mirror
from qemscale.paper.experiments.setting import draw
from qemscale.paper.experiments.spread import spread
from qemscale.paper.maps.stabilizers import stabilizer_errors
from qemscale.theory import corrected, table1
from qemscale.theory.budget import Resources, paper_budget
from qemscale.theory.weights import moments

T_GATE = np.diag([1, np.exp(0.25j * np.pi)])


def all_stabilizers(circuit):
    strings = paulis.all_strings(circuit.n_qubits)
    strings = strings[(strings % 3 == 0).all(axis=1)][1:]
    for layer in circuit.layers:
        strings = clifford.conjugate(layer, strings)
    return strings


@given(st.integers(2, 5), st.integers(1, 8), st.integers(0, 100))
def test_spread_equals_enumeration(n_qubits, depth, seed):
    circuit, noise = draw(n_qubits, depth, 0.01, seed)
    result = spread(circuit, noise)
    everything = clifford.log_damping(circuit, noise, paulis.all_strings(n_qubits)[1:])
    stabilizers = clifford.log_damping(circuit, noise, all_stabilizers(circuit))
    assert result.paulis == pytest.approx(everything.var())
    assert result.stabilizers == pytest.approx(stabilizers.var(), abs=1e-15)
    assert result.harmless - result.total == pytest.approx(stabilizers.mean())


@pytest.mark.parametrize(
    ("n_qubits", "depth", "circuits"), [(9, 7, 60), (40, 12, 12), (24, 110, 3)]
)
def test_moments_match_the_mean_of_circuits(n_qubits, depth, circuits):
    results = [spread(*draw(n_qubits, depth, 1.0, 5, index)) for index in range(circuits)]
    total, harmless, _, over_paulis, over_stabilizers = np.mean(results, axis=0)
    area, variance = moments(n_qubits, depth)
    assert variance == pytest.approx(over_stabilizers, rel=0.08)
    assert moments(n_qubits, depth, "paulis").variance == pytest.approx(over_paulis, rel=0.04)
    assert total - area / 2 == pytest.approx(harmless, rel=0.15)


def with_t_gates(circuit, noise, t_qubits):
    qubits = range(circuit.n_qubits)
    first = [((T_GATE if q in t_qubits else np.eye(2)) @ HADAMARD, [q]) for q in qubits]
    middle = [[(gate.unitary, gate.qubits) for gate in layer] for layer in circuit.layers]
    last = [(unitary.conj().T, qubit) for unitary, qubit in first]
    quiet = NoiseLayer.from_sparse_list([], circuit.n_qubits)
    return Circuit.from_gates(circuit.n_qubits, [first, *middle, last]), [quiet, *noise, quiet]


def dense_parity(circuit, noise, gain):
    size = 2**circuit.n_qubits

    def embed(matrix, first):
        return reduce(np.kron, [np.eye(2**first), matrix, np.eye(size // 2**first // len(matrix))])

    state = np.diag(np.eye(size)[0]).astype(complex)
    for layer, channel in zip(circuit.layers, noise, strict=True):
        for label, qubits, rate in channel.to_sparse_list():
            pauli = embed(
                reduce(np.kron, paulis.MATRICES[paulis.encode(label, len(label))[0]]), qubits[0]
            )
            state += -np.expm1(-2 * gain * rate) / 2 * (pauli @ state @ pauli - state)
        for gate in layer:
            unitary = embed(gate.unitary, gate.qubits[0])
            state = unitary @ state @ unitary.conj().T
    return np.trace(reduce(np.kron, [paulis.MATRICES[3]] * circuit.n_qubits) @ state).real


def test_mirror_biases_match_a_density_matrix_and_the_full_map():
    circuit, noise = mirror.mirrored(draw(4, 3, 0.1, seed=2)[0]), draw(4, 6, 0.1, seed=2)[1]
    logs = clifford.log_damping(circuit, noise, mirror.branches(4, [0, 2, 3], stream(0, "test")))
    zne, tem = mirror.biases(logs, 2.4)
    whole, gain = with_t_gates(circuit, noise, [0, 2, 3]), table1.second_gain(2.4)
    plain, amplified = dense_parity(*whole, 1), dense_parity(*whole, gain)
    assert zne == pytest.approx((plain**gain / amplified) ** (1 / (gain - 1)) - 1)
    assert tem == pytest.approx(plain * build_tem(*whole, max_bond=None).diagonal(["ZZZZ"])[0] - 1)
    assert (zne, tem) == pytest.approx((-gain / 2 * logs.var(), logs.var()), rel=0.15)


def test_the_spread_of_ln_k_is_the_weight_of_the_full_maps_other_terms():
    circuit, noise = mirror.mirrored(draw(4, 3, 0.02, seed=2)[0]), draw(4, 6, 0.02, seed=2)[1]
    logs = clifford.log_damping(circuit, noise, mirror.branches(4, [0, 2, 3], stream(0, "test")))
    whole = with_t_gates(circuit, noise, [0, 2, 3])
    terms = modify_observable(*whole, "ZZZZ", max_bond=64).terms(256)
    own, *others = (weight for *_, weight in terms)
    assert np.linalg.norm(others) / own == pytest.approx(logs.std(), rel=0.03)


def test_the_baseline_divides_the_maps_own_stabilizers_by_the_mean_damping():
    circuit, noise = draw(4, 5, 0.02, seed=3)
    mean = np.exp(clifford.log_damping(circuit, noise, paulis.all_strings(4)).mean())
    # A map of no noise leaves each stabilizer at K.
    idle = build_tem(circuit, [layer.scaled(0) for layer in noise], max_bond=2)
    signals = 1 + stabilizer_errors(idle, circuit, noise, 30, seed=7)
    errors = baseline.mean_damping_errors(circuit, noise, 30, seed=7)
    assert errors == pytest.approx(signals / mean - 1, abs=1e-6)


def test_pairing_cancels_the_scatter_that_two_errors_share():
    errors = np.random.default_rng(0).normal(size=200)
    assert baseline.median_ratio(0.9 * errors, -errors) == pytest.approx((0.9, 0.9, 0.9))
    _, low, high = baseline.median_ratio(0.9 * errors, errors[::-1])
    assert low < 0.8 < 1 < high


def test_mirror_law():
    result = mirror.mirror_study(14, 11, 0.002, [6, 99], circuits=60, seed=4)
    assert (result["t_gates"], result["depth"]) == ([6, 14], 12)
    law = corrected.mirror_variance(14, 12, 0.002, result["t_gates"])
    assert result["tem"].mean(axis=0) == pytest.approx(law, rel=0.25)
    assert np.mean(result["layer_ratio"]) == pytest.approx(1, rel=0.05)


def test_felt_area_on_a_patch_that_was_not_fitted():
    patch = causal_area.Patch(n_qubits=31, depth=20, first=14, weight=3)
    cone, felt = causal_area.areas(patch, circuits=30, seed=7)
    assert cone[:3].tolist() == [4, 10, 18]
    assert felt[:, -1].mean() == pytest.approx(corrected.felt_widths(*patch).sum(), rel=0.1)


def test_shots_follow_the_exact_damping_within_the_cone():
    result = causal_area.sampled_signal(causal_area.Patch(33, 16, 16, 1), seed=2)
    assert result["shot_cone"].tolist() == [depth * (depth + 1) for depth in range(2, 17, 2)]
    assert result["shot_exact"][-1] < 0.85
    assert result["shot_signal"] == pytest.approx(result["shot_exact"], abs=0.035)


def test_tail_norms_by_hand():
    norms = compression.tail_norms(np.array([[4.0, 3.0], [12.0, 0.0]]))
    assert {name: values.tolist() for name, values in norms.items()} == {
        "one_norm": [7, 12],
        "two_norm": [5, 12],
        "two_norm_all_layers": [5, 13],
        "max_norm": [4, 12],
    }


def test_refit_recovers_constants_and_ignores_held_out_rows():
    truth = corrected.CompressionFit(2.5, 5.0, 0.4, 30.0)
    grid = np.meshgrid([16, 60], [8, 14], [0.003], [4, 12, 25, 50, 120, 250])
    settings = [axis.ravel() for axis in grid]
    fitted = np.arange(24) % 5 > 0
    error = np.where(fitted, np.hypot(*corrected.compression_errors(*settings, fit=truth)), 1)
    table = dict(zip(("n_qubits", "depth", "error_rate", "bond"), settings, strict=True))
    assert compression.refit(table | {"fitted": fitted, "error": error}) == pytest.approx(
        truth, 1e-3
    )


def test_compression_law_on_other_circuits():
    table = compression.compression_study(max_area=200, max_bond=32, seed=11)
    settings = [table[name] for name in ("n_qubits", "depth", "error_rate", "bond")]
    misses = np.log(table["error"] / np.hypot(*corrected.compression_errors(*settings)))
    assert set(table["fitted"]) == {True, False}
    assert np.median(np.abs(misses)) < np.log(1.6)


@pytest.mark.parametrize("technique", table1.TECHNIQUES)
def test_budget_is_finite_and_broadcasts(technique):
    sizes = np.array([1, 2, 3.5, 12, 13, 97, 1e4, 1e6])
    rates = np.array([1e-9, 1e-3, 0.25])[:, None, None]
    budget = corrected.corrected_budget(technique, sizes[:, None], sizes, rates, Resources())
    assert budget.total.shape == (3, 8, 8)
    assert np.isfinite(budget.total).all()
    assert all((term >= 0).all() for term in budget.systematic.values())
    single = corrected.corrected_budget(technique, 13, 97, 1e-3, Resources())
    assert single.total == pytest.approx(budget.total[1, 4, 5])
    assert (
        single.systematic.keys()
        == paper_budget(technique, 13, 97, 1e-3, Resources()).systematic.keys()
    )


def test_budget_takes_the_realised_error_rate():
    circuit, noise = draw(40, 20, np.log1p(0.01), seed=1)
    strings = clifford.random_stabilizers(circuit, 2000, stream(1, "test"))
    logs = clifford.log_damping(circuit, noise, strings)
    pec, zne, tem = (
        corrected.corrected_budget(name, 40, 20, 0.01, Resources()) for name in table1.TECHNIQUES
    )
    assert pec.log_overhead == pytest.approx(2 * sum(layer.log_gamma for layer in noise))
    assert tem.log_overhead == pytest.approx(-2 * logs.mean(), rel=0.01)
    bias = mirror.biases(logs, -2 * logs.mean())[0]
    assert zne.systematic["extrapolation"] == pytest.approx(-bias, rel=0.25)


def test_a_causal_area_narrows_the_circuit():
    narrow = corrected.corrected_budget("zne", 20, 50, 0.002, Resources())
    within = corrected.corrected_budget("zne", 100, 50, 0.002, Resources(), area=1000)
    assert within.total == pytest.approx(narrow.total)


def test_an_exact_map_has_no_error():
    assert corrected.compression_errors(8, 100, 0.01, 256) == (0, 0)
    assert corrected.compression_errors(8, 100, 0.01, 255)[0] > 0
