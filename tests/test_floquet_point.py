"""The verifiable point at full size: noisy means, the Heisenberg MPO and the errors on shots."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from qemscale.core.noise import NoiseLayer, realised_error_rate
from qemscale.errors import InputError
from qemscale.floquet import closed_form, collapse, dense, mpo, mps, point
from qemscale.floquet.pairs import NoisyPairs
from qemscale.theory import table1

THETA = 1.5
strongest = cache(lambda n_qubits: closed_form.strongest_ring(n_qubits, THETA))
simulated = cache(lambda: point.simulate(6, 0.02, THETA, 64, 1))


def dense_means(ring, noise):
    state = dense.pauli_vector(ring.compiled(), noise)
    return np.array([state[tuple(3 * (x == "Z") for x in label)] for label in ring.labels])


def test_the_strongest_phase_at_122_qubits_is_the_papers():
    assert strongest(122).phi == 2.63


@pytest.mark.parametrize(
    ("n_qubits", "steps", "rate", "gain"),
    [(6, 1, 0.02, 1), (10, 2, 0.0014, 1), (10, 2, 0.02, 2), (10, 3, 0.005, 1), (6, 30, 0.0014, 1)],
)
def test_noisy_means_are_within_their_stated_error(n_qubits, steps, rate, gain):
    ring = replace(strongest(4 * steps + 2), n_qubits=n_qubits)
    noise = point.ring_noise(ring, rate, seed=steps)
    assert realised_error_rate(noise) == pytest.approx(rate)
    exact = dense_means(ring, [layer.scaled(gain) for layer in noise])
    parity, *local = (NoisyPairs(ring, noise).mean(support, gain) for support in ring.supports)
    assert abs(parity.value - exact[0]) <= parity.error / 2 < 0.005 * abs(exact[0])
    assert [mean.value for mean in local] == pytest.approx(exact[1:], abs=1e-12)
    assert not any(mean.error for mean in local)


def test_slopes_are_the_response_to_one_layers_rates():
    ring = strongest(6)
    noise = point.ring_noise(ring, 0.02, seed=2)
    means = [NoisyPairs(ring, noise).mean(support) for support in ring.supports[:2]]
    for index, layer in enumerate(noise):
        moved = dense_means(ring, [*noise[:index], layer.scaled(1.001), *noise[index + 1 :]])
        slopes = 1000 * np.log(moved / dense_means(ring, noise))[:2]
        assert [mean.slopes[index] for mean in means] == pytest.approx(slopes, rel=1e-3)


def test_the_mean_field_refuses_what_it_cannot_do():
    ring = strongest(10)
    noise = point.ring_noise(ring, 0.01, seed=1)
    with pytest.raises(InputError, match="only at J = π/4"):
        NoisyPairs(replace(ring, coupling=0.7), noise)
    with pytest.raises(InputError, match="too faint"):
        NoisyPairs(replace(ring, phi=ring.phi + 2), noise).mean(range(10))
    wide = NoiseLayer.from_sparse_list([("X" * 10, range(10), 0.01)], 10)
    with pytest.raises(InputError, match="more than four pairs"):
        NoisyPairs(ring, [wide] * len(noise))


def test_an_untruncated_mpo_agrees_with_the_state_vector():
    ring = replace(strongest(6), steps=3, coupling=0.5, phi=1.1)
    assert mpo.observe(ring) == pytest.approx(dense.observe(ring), abs=1e-10)


def test_an_mpo_of_bond_one_solves_the_verifiable_point_where_half_an_mps_fails():
    ring = strongest(30)
    assert mpo.observe(ring, 1) == pytest.approx(closed_form.exact(ring), abs=1e-10)
    small = collapse.strongest_ring(10, 1, THETA)
    assert abs(mps.observe(small, mps.open_bond(10, 2) // 2).correlator) < 1e-6


def test_the_sweep_shows_the_mpo_exact_only_at_the_verifiable_point():
    result = mpo.sweep(10, [0.8, 1], THETA, [1, 32])
    for name, wrong in (("mpo", [True, False]), ("mps", [True, True])):
        misses = np.abs(np.array(result[name])[:, 0] - result["exact"]).max(axis=1)
        assert list(misses > 1e-4) == wrong
    assert np.array(result["mps"])[:, 1] == pytest.approx(np.array(result["exact"]))


def test_biases_are_those_of_the_dense_state():
    result, ring = simulated(), strongest(6)
    noise = point.ring_noise(ring, 0.02, 1)
    gain = table1.second_gain(result["log_gamma"])
    exact, noisy, amplified = (
        dense_means(ring, [layer.scaled(factor) for layer in noise])[0] for factor in (0, 1, gain)
    )
    assert result["weighted_factors"] == pytest.approx(result["plain_factors"], rel=1e-3)
    found = point.errors(result, 10**12, 0, 20, np.random.default_rng(0))
    limits = {
        "q": noisy,
        "pec": exact,
        "zne": noisy * (noisy / amplified) ** (1 / (gain - 1)),
        "weighted": noisy * result["weighted_factors"][0],
    }
    for name, limit in limits.items():
        assert found[name].bias[0] == pytest.approx(limit / exact - 1, abs=1e-4)
        assert found[name].total == pytest.approx(np.abs(found[name].bias), abs=1e-5)
    assert (np.abs(found["weighted"].bias) < np.abs(found["q"].bias) / 5).all()


def test_scatter_follows_the_shots_and_the_drift():
    result, rng = simulated(), np.random.default_rng(0)
    parity, gamma = result["exact"][0], math.exp(result["log_gamma"])
    shots = point.errors(result, 10**6, 0, 4000, rng)["pec"].total[0]
    assert shots == pytest.approx(math.sqrt((gamma / parity) ** 2 - 1) / 1000, rel=0.06)
    drift = point.errors(result, 10**12, 0.05, 4000, rng)["pec"].total[0]
    assert drift == pytest.approx(table1.drift_error(6, 4, 0.02, 0.05), rel=0.2)


def test_zne_fails_when_the_signal_is_lost_in_the_shots():
    result = {**simulated(), "means": 1e-6 * simulated()["means"]}
    assert np.isinf(point.errors(result, 100, 0, 500, np.random.default_rng(0))["zne"].total).all()
