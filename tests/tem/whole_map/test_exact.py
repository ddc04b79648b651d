"""Untruncated maps against stim and dense density matrices."""

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import dense
import qemscale
from qemscale.tem.basis import FULL
from qemscale.tem.operator import PauliOperator
from qemscale.tem.whole_map import build

seeds = st.integers(0, 2**32)


def clifford_case(n_qubits, depth, seed, ring=False, local=True):
    rng = np.random.default_rng(seed)
    layers = dense.random_stim_layers(n_qubits, depth, rng, ring)
    terms = [dense.random_terms(n_qubits, rng, local=local) for _ in layers]
    return layers, terms, dense.joined(layers), dense.as_layers(terms, n_qubits)


@given(st.integers(1, 7), st.integers(1, 6), seeds, st.booleans(), st.booleans())
def test_clifford_map_is_the_inverse_damping(n_qubits, depth, seed, ring, local):
    layers, terms, circuit, noise = clifford_case(n_qubits, depth, seed, ring, local)
    labels = np.random.default_rng(seed).choice(dense.labels(n_qubits), 20).tolist()
    expected = np.array([dense.stim_damping(layers, terms, label) for label in labels])
    tem = qemscale.build_tem(circuit, noise, max_bond=None)
    assert tem.is_diagonal
    assert tem.diagonal(labels) * expected == pytest.approx(1, abs=1e-10)
    assert qemscale.damping(circuit, noise, labels) == pytest.approx(expected, rel=1e-12)
    assert tem.compression_error < 1e-12


@pytest.mark.parametrize("method", ["auto", "gram", "svd", "quimb"])
def test_every_method_is_exact_at_the_exact_bond(method):
    circuit, noise = qemscale.random_brickwork(7, 8, 1), qemscale.sample_noise(7, 8, 0.02, 1)
    labels = dense.labels(7)[::37]
    tem = qemscale.build_tem(circuit, noise, max_bond=64, method=method)
    tolerance = 1e-7 if method == "gram" else 1e-10
    restored = tem.diagonal(labels) * qemscale.damping(circuit, noise, labels)
    assert restored == pytest.approx(1, abs=tolerance)


def test_a_map_that_fits_by_luck_is_still_exact():
    """The bonds could outgrow χ, so the build forecasts a loss that then never comes."""
    rng = np.random.default_rng(0)
    circuit = qemscale.Circuit.from_stim(
        stim.Circuit("REPEAT 6 {\nCZ 0 1 2 3 4 5 6 7 8 9\nTICK\n}")
    )
    terms = [(a + b, [q, q + 1], 1e-3 * rng.random()) for q in range(9) for a in "XZ" for b in "YZ"]
    noise = [qemscale.NoiseLayer.from_sparse_list(terms, 10)] * 6
    bond = max(qemscale.build_tem(circuit, noise, None).bond_dimensions)
    labels = ["".join(rng.choice(list("IXYZ"), 10)) for _ in range(50)]
    tem = qemscale.build_tem(circuit, noise, bond + 1)
    restored = tem.diagonal(labels) * qemscale.damping(circuit, noise, labels)
    assert restored == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    ("n_qubits", "ring", "local"),
    [(1, 0, 1), (2, 0, 1), (3, 1, 0), (4, 0, 1), (4, 1, 0), (5, 0, 1), (5, 1, 0)],
)
def test_general_map_restores_the_ideal_value(n_qubits, ring, local):
    rng = np.random.default_rng(n_qubits)
    layers = dense.random_unitary_layers(n_qubits, 4, rng, ring)
    terms = [dense.random_terms(n_qubits, rng, 4, local, scale=0.05) for _ in layers]
    labels = dense.labels(n_qubits)
    observable = {str(label): rng.normal() for label in rng.choice(labels[1:], 3)}
    matrix = sum(weight * dense.matrix(label) for label, weight in observable.items())
    ideal = np.trace(matrix @ dense.density_matrix(n_qubits, layers)).real
    noisy = dense.density_matrix(n_qubits, layers, terms)

    circuit = qemscale.Circuit.from_gates(n_qubits, layers)
    tem = qemscale.build_tem(circuit, dense.as_layers(terms, n_qubits), max_bond=None)
    measured = [np.trace(dense.matrix(label) @ noisy).real for label in labels]
    assert tem.apply(observable).coefficients(labels) @ measured == pytest.approx(ideal, abs=1e-9)
    assert abs(np.trace(matrix @ noisy).real - ideal) > 1e-4
    own = [tem.apply(label).coefficients([label])[0] for label in observable]
    assert tem.diagonal(observable) == pytest.approx(own, abs=1e-12)


def test_general_and_diagonal_paths_agree():
    _, _, circuit, noise = clifford_case(5, 5, seed=3, ring=True)
    diagonal = qemscale.build_tem(circuit, noise, max_bond=None)
    general = build.build_in_basis(FULL, circuit, noise, build.Options())
    labels, observable = dense.labels(5), {"XYZIX": 0.5, "ZZIII": -2.0}
    assert not general.is_diagonal
    assert general.diagonal(labels) == pytest.approx(diagonal.diagonal(labels), abs=1e-11)
    assert general.apply(observable).coefficients(labels) == pytest.approx(
        diagonal.apply(observable).coefficients(labels), abs=1e-11
    )
    assert general.spectrum(2)[:10] == pytest.approx(diagonal.spectrum(2)[:10], abs=1e-11)


def test_spectra_equal_those_of_the_dense_map():
    layers, terms, circuit, noise = clifford_case(5, 4, seed=8)
    exact = np.array([1 / dense.stim_damping(layers, terms, label) for label in dense.labels(5)])
    tem = qemscale.build_tem(circuit, noise, max_bond=None)
    for link, spectrum in enumerate(tem.spectra(), start=1):
        values = np.linalg.svd(exact.reshape(4**link, -1), compute_uv=False)
        padded = np.pad(spectrum, (0, len(values) - len(spectrum)))
        assert padded == pytest.approx(values / values[0], abs=1e-12)
        assert tem.spectrum(link) == pytest.approx(spectrum)
    assert tem.to_quimb().to_dense().ravel() == pytest.approx(exact, rel=1e-11)


def test_quimb_operator_acts_as_apply_does():
    rng = np.random.default_rng(2)
    circuit = qemscale.Circuit.from_gates(3, dense.random_unitary_layers(3, 3, rng))
    tem = qemscale.build_tem(circuit, qemscale.sample_noise(3, 3, 0.05), max_bond=None)
    labels = dense.labels(3)
    column = np.asarray(tem.to_quimb().to_dense())[:, labels.index("XZY")]
    assert column == pytest.approx(tem.apply("XZY").coefficients(labels), abs=1e-12)


@given(st.dictionaries(st.text("IXYZ", min_size=4, max_size=4), st.floats(-3, 3), min_size=1))
def test_an_operator_returns_its_own_terms(terms):
    labels = dense.labels(4)
    expected = [terms.get(label, 0) for label in labels]
    found = PauliOperator.from_terms(terms, 4).coefficients(labels)
    assert found == pytest.approx(expected, abs=1e-12)


def test_no_noise_gives_the_identity():
    circuit = qemscale.random_brickwork(40, 40)
    for noise in (
        [qemscale.NoiseLayer.from_sparse_list([], 40)] * 40,
        qemscale.sample_noise(40, 40, 0),
    ):
        tem = qemscale.build_tem(circuit, noise, max_bond=None)
        assert tem.diagonal(["XYZI" * 10, "I" * 40]) == pytest.approx(1, abs=1e-14)
        assert (max(tem.bond_dimensions), tem.compression_error) == (1, 0)
