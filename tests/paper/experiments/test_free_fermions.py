"""The free-fermion reference against dense matrices."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import unitary_group

import dense
import qemscale
from qemscale.core import paulis
from qemscale.paper.experiments.free_fermions import FreeFermions, ising_chain

N = 4


def matchgate_problem(seed):
    rng = np.random.default_rng(seed)

    def matchgate():
        parts = [rng.normal() * dense.matrix(x) for x in ("XI", "IX", "ZZ", "YY", "YZ", "ZY")]
        return expm(1j * sum(parts))

    layers = [[(unitary_group.rvs(2, random_state=rng), [q]) for q in range(N)]]
    for _ in range(5):
        kick = (expm(1j * rng.normal() * dense.PAULI["X"]), [int(rng.integers(N))])
        layers.append([kick] + [(matchgate(), pair) for pair in dense.random_pairs(N, rng, False)])
    noise = [[]] + [dense.random_terms(N, rng, local=False) for _ in layers[1:]]
    model = FreeFermions(qemscale.Circuit.from_gates(N, layers), dense.as_layers(noise, N))
    return layers, noise, model


@pytest.mark.parametrize(("seed", "gain"), [(0, 0.0), (1, 1.0), (2, 3.5)])
def test_every_mean_is_that_of_the_density_matrix(seed, gain):
    layers, noise, model = matchgate_problem(seed)
    scaled = [[(letters, qubits, gain * rate) for letters, qubits, rate in x] for x in noise]
    rho = dense.density_matrix(N, layers, scaled)
    expected = [np.trace(rho @ dense.matrix(x)).real for x in paulis.decode(model.strings)]
    assert model.state(gain) == pytest.approx(expected, abs=1e-12)
    assert model.means(model.strings[::-1], gain) == pytest.approx(expected[::-1], abs=1e-12)


def test_the_modified_observable_has_the_ideal_mean_on_the_noisy_state():
    layers, noise, model = matchgate_problem(3)
    observable = {"IXII": 0.5, "YXXZ": -2.0}
    terms = zip(paulis.decode(model.strings), model.modified(observable), strict=True)
    modified = sum(weight * dense.matrix(label) for label, weight in terms)
    plain = sum(weight * dense.matrix(label) for label, weight in observable.items())
    ideal = np.trace(dense.density_matrix(N, layers) @ plain).real
    assert np.trace(dense.density_matrix(N, layers, noise) @ modified).real == pytest.approx(ideal)
    assert model.mean(observable, 0) == pytest.approx(ideal)
    assert model.mean(observable) != pytest.approx(ideal, abs=0.01)


def test_a_built_operator_is_the_exact_one():
    circuit, noise = ising_chain(6, 7, kick=0.9, coupling=0.6, error_rate=0.02)
    model = FreeFermions(circuit, noise)
    built = qemscale.modify_observable(circuit, noise, "X3", max_bond=None).operator
    assert built.coefficients_of(model.strings) == pytest.approx(model.modified("X3"), abs=1e-5)
    value, left_out = model.operator_mean(built)
    assert value == pytest.approx(model.mean("X3", 0), abs=1e-5)
    assert left_out < 1e-3


def test_what_is_not_free_is_refused_or_marked():
    circuit, noise = ising_chain(4, 2, kick=0.9, coupling=0.6, error_rate=0.02)
    model = FreeFermions(circuit, noise)
    with pytest.raises(qemscale.InputError, match="XXII is no product of two Majorana"):
        model.mean("X0 X1")
    assert np.isnan(model.means(paulis.encode(["XXII"], 4))).all()
    with pytest.raises(qemscale.InputError, match="not a matchgate"):
        FreeFermions(qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01))
