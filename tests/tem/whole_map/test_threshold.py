import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dense
import qemscale
from qemscale.core.sampling import mean_layer
from qemscale.paper.maps.threshold_fit import fit_quadratic
from qemscale.tem.whole_map.threshold import FirstOrderMap


def dense_first_order(circuit, noise):
    """1 + ln 1/K is the first-order polynomial of 1/K, since ln K is linear in the rates."""
    return 1 - np.log(qemscale.damping(circuit, noise, dense.labels(circuit.n_qubits)))


def dense_values(entries, link):
    values = np.linalg.svd(entries.reshape(4**link, -1), compute_uv=False)
    return values[values > 1e-11 * values[0]] / values[0]


@given(st.integers(2, 6), st.integers(1, 5), st.integers(0, 2**32), st.booleans())
def test_ranks_and_spectra_equal_those_of_dense_svd(n_qubits, depth, seed, local):
    rng = np.random.default_rng(seed)
    circuit = dense.joined(dense.random_stim_layers(n_qubits, depth, rng))
    terms = [dense.random_terms(n_qubits, rng, 6, local, scale=0.3) for _ in range(depth)]
    noise = dense.as_layers(terms, n_qubits)
    entries, first_order = dense_first_order(circuit, noise), FirstOrderMap(circuit, noise)
    expected = [dense_values(entries, link) for link in range(1, n_qubits)]
    assert first_order.ranks().tolist() == [len(values) for values in expected]
    assert first_order.spectrum(1) == pytest.approx(expected[0], abs=1e-12)
    assert qemscale.threshold_bond_dimension(circuit, noise) == max(map(len, expected))


@pytest.mark.parametrize("equal_rates", [False, True])
def test_the_threshold_of_brickwork_is_the_dense_rank_at_any_strength(equal_rates):
    circuit = qemscale.random_brickwork(8, 5, seed=3)
    noise = [mean_layer(8)] * 5 if equal_rates else qemscale.sample_noise(8, 5, 1.0, seed=3)
    entries = dense_first_order(circuit, noise)
    expected = max(len(dense_values(entries, link)) for link in range(1, 8))
    for scale in (1e-2, 1e-9):
        weak = [layer.scaled(scale) for layer in noise]
        assert qemscale.threshold_bond_dimension(circuit, weak) == expected


@pytest.mark.parametrize(("n_qubits", "depth"), [(24, 12), (12, 30), (40, 2)])
def test_the_links_passed_over_have_no_larger_rank(n_qubits, depth):
    circuit = qemscale.random_brickwork(n_qubits, depth, seed=2)
    first_order = FirstOrderMap(circuit, qemscale.sample_noise(n_qubits, depth, 0.002))
    assert first_order.largest_rank() == first_order.ranks().max()


def test_no_noise_has_threshold_one():
    assert (
        qemscale.threshold_bond_dimension(
            qemscale.random_brickwork(4, 3), qemscale.sample_noise(4, 3, 0)
        )
        == 1
    )


def test_a_non_clifford_gate_is_named():
    circuit = qemscale.Circuit.from_gates(2, [[(np.diag([1, np.exp(0.3j)]), [1])]])
    with pytest.raises(qemscale.InputError, match=r"non-Clifford gate on qubits \[1\]"):
        qemscale.threshold_bond_dimension(circuit, qemscale.sample_noise(2, 1, 0.01))


def test_the_fit_has_students_interval():
    depths, slopes = np.arange(1, 20), np.array([0.4, 0.5, 0.45, 0.6])
    fit = fit_quadratic(depths, np.outer(slopes, depths**2))
    interval = stats.t.interval(0.95, 3, slopes.mean(), stats.sem(slopes))
    assert (fit.coefficient, fit.low, fit.high) == pytest.approx((slopes.mean(), *interval))
