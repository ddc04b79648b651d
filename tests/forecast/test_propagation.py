"""Propagation with nothing dropped, against dense matrices."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import dense
import qemscale
from qemscale.core import paulis
from qemscale.forecast.curve import GAINS, interpolate
from qemscale.forecast.propagation import propagated_mean
from qemscale.forecast.sensitivity import sensitivities
from qemscale.forecast.signal import forecast
from qemscale.forecast.walks import log_tem_variance
from qemscale.paper.experiments.free_fermions import FreeFermions, ising_chain

SEEDS = st.integers(0, 10**6)


class Small:
    """Four qubits on a ring, with generators of every weight and a sum of strings to measure."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.layers = dense.random_unitary_layers(4, 3, rng, ring=True)
        self.circuit = qemscale.Circuit.from_gates(4, self.layers)
        self.noise = dense.as_layers([dense.random_terms(4, rng, local=False) for _ in range(3)], 4)
        labels = ["IIII", *rng.choice(dense.labels(4), 5).tolist()]
        self.terms = dict(zip(labels, rng.normal(size=6).tolist(), strict=True))

    def mean(self, factors):
        scaled = zip(self.noise, factors, strict=True)
        rho = dense.density_matrix(
            4, self.layers, [x.scaled(f).to_sparse_list() for x, f in scaled]
        )
        return sum(w * np.trace(rho @ dense.matrix(label)).real for label, w in self.terms.items())


@given(SEEDS)
@example(140)  # Its signal nears zero at the last gain.
def test_the_signal_is_that_of_the_density_matrix_at_any_gain(seed):
    small = Small(seed)
    found = forecast(small.circuit, small.noise, small.terms, tolerance=0)
    assert found.exact
    assert found.solved
    assert found.ideal_error == 0
    assert found.ideal == pytest.approx(small.mean([0] * 3), abs=1e-12)
    assert found.noisy == pytest.approx(small.mean([1] * 3), abs=1e-12)
    between = [small.mean([gain] * 3) for gain in (1.5, 5)]
    assert found.signal([1.5, 5]) == pytest.approx(between, abs=1e-3 * found.norm)
    assert (found.damping_at(np.linspace(0, 20, 41)) > 0).all()


@pytest.mark.parametrize(("seed", "gain"), [(1, 0.0), (2, 1.0), (3, 2.5)])
def test_sensitivities_are_the_derivatives_by_each_rate(seed, gain):
    small, step = Small(seed), 1e-7
    slopes = sensitivities(small.circuit, small.noise, small.terms, gain)
    start = small.mean([gain] * 3)
    for index, layer in enumerate(small.noise):
        for place, rate in enumerate(layer.rates):
            factors = [np.full(len(x.rates), gain) for x in small.noise]
            factors[index][place] += step / rate
            slope = (small.mean(factors) - start) / step
            assert slopes[index][place] == pytest.approx(slope, abs=1e-5)


def test_sensitivities_survive_truncation():
    circuit, noise = ising_chain(40, 30, 0.9, 0.8, 0.003)
    exact, terms = FreeFermions(circuit, noise), {dense.spread("X", [20], 40): 1.0}
    assert not forecast(circuit, noise, terms, max_strings=600, tolerance=0).exact
    slopes = sensitivities(circuit, noise, terms, max_strings=600)
    total = sum(slope @ layer.rates for slope, layer in zip(slopes, noise, strict=True))
    assert total == pytest.approx((exact.mean(terms, 1e-6) - exact.mean(terms, 0)) / 1e-6, rel=0.1)


@given(SEEDS)
def test_qubit_numbers_do_not_matter(seed):
    """The four qubits are spread over several words, next to their ends too."""
    small, places = Small(seed), np.random.default_rng(seed).permutation([31, 32, 63, 129])
    layers = [[(u, places[on].tolist()) for u, on in layer] for layer in small.layers]
    noise = [[(p, places[on].tolist(), r) for p, on, r in x.to_sparse_list()] for x in small.noise]
    strings = np.zeros((len(small.terms), 130), dtype=np.uint8)
    strings[:, places] = paulis.encode(small.terms, 4)
    problem = qemscale.Circuit.from_gates(130, layers), dense.as_layers(noise, 130)
    mean = propagated_mean(*problem, strings, np.array(list(small.terms.values())), 0)
    assert mean == pytest.approx(small.mean([1] * 3), abs=1e-12)


@given(SEEDS)
def test_a_clifford_circuit_has_the_damping_that_stim_finds(seed):
    rng = np.random.default_rng(seed)
    layers = dense.random_stim_layers(40, 4, rng)
    noise = [dense.random_terms(40, rng, count=60) for _ in layers]
    label = "X" + "".join(rng.choice(list("IXYZ"), 39))
    problem = dense.joined(layers), dense.as_layers(noise, 40), {label: 2.0}
    found, damping = forecast(*problem), dense.stim_damping(layers, noise, label)
    assert found.damping_range == pytest.approx((damping, damping))
    assert found.damping_at([1, 2.7, 30]) == pytest.approx(damping ** np.array([1, 2.7, 30]))
    assert np.exp(log_tem_variance(*problem)) == pytest.approx(4 / damping**2)


@pytest.mark.parametrize(("kick", "coupling", "depth"), [(0.4, 0.3, 100), (1.2, 1.0, 40)])
def test_tem_variance_on_a_deep_chain(kick, coupling, depth):
    circuit, noise = ising_chain(100, depth, kick, coupling, 0.003)
    terms = {dense.spread("X", [50], 100): 1.0}
    exact = np.square(FreeFermions(circuit, noise).modified(terms)).sum()
    assert 1 / 1.5 < np.exp(log_tem_variance(circuit, noise, terms)) / exact < 1.5


def test_tem_variance_beyond_the_range_of_a_float():
    circuit = qemscale.Circuit.from_gates(1, [[(np.eye(2), [0])]] * 3)
    noise = [qemscale.NoiseLayer.from_sparse_list([("X", [0], 500.0)], 1)] * 3
    assert log_tem_variance(circuit, noise, {"Z": 1.0}) == pytest.approx(6000)
    found = forecast(circuit, noise, {"Z": 1.0})
    assert (found.ideal, found.damping, found.signal(2.5)) == (1, 0, 0)


@pytest.mark.parametrize("weights", [(0.7, 0.3), (-0.7, -0.3), (0.4, -1.0), (1.0, -1.0)])
def test_the_curve_follows_two_exponentials_through_zero(weights):
    def signal(gains):
        return np.exp(-np.outer(gains, [0.2, 1.5])) @ weights

    gains = np.linspace(0, 10, 101)
    assert interpolate(signal(GAINS), gains) == pytest.approx(signal(gains), abs=0.005)


def test_a_negative_gain_is_refused():
    with pytest.raises(qemscale.InputError, match="gain must be"):
        interpolate(np.exp(-GAINS), [1, -1])
