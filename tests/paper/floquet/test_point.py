"""The verifiable point at full size: noisy means, the Heisenberg MPO and the errors on shots."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from qemscale.core import clifford, paulis
from qemscale.core.circuit import Circuit
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer, realised_error_rate
from qemscale.errors import InputError
from qemscale.paper.config.settings import load_config
from qemscale.paper.floquet import closed_form, collapse, dense, mpo
from qemscale.paper.floquet.model import three_cnots
from qemscale.paper.floquet.point import check, estimates, maps, means
from qemscale.paper.floquet.point.pairs import NoisyPairs
from qemscale.paper.floquet.point.setting import noisy_ring
from qemscale.paper.jobs import code_digest
from qemscale.store import Result
from qemscale.theory import table1
from qemscale.theory.budget import Resources

THETA = 1.5
strongest = cache(lambda n_qubits: closed_form.strongest_ring(n_qubits, THETA))
small = cache(lambda: noisy_ring(6, 0.02, THETA, 1))
simulated = cache(lambda: means.of_ring(*small()))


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
    ring, noise = noisy_ring(n_qubits, rate, THETA, seed=steps, steps=steps)
    assert realised_error_rate(noise) == pytest.approx(rate)
    exact = dense_means(ring, [layer.scaled(gain) for layer in noise])
    parity, *local = (NoisyPairs(ring, noise).mean(support, gain) for support in ring.supports)
    assert abs(parity.value - exact[0]) <= parity.error / 2 < 0.005 * abs(exact[0])
    assert [mean.value for mean in local] == pytest.approx(exact[1:], abs=1e-12)
    assert not any(mean.error for mean in local)


def test_slopes_are_the_response_to_one_layers_rates():
    ring, noise = small()
    found = [NoisyPairs(ring, noise).mean(support) for support in ring.supports[:2]]
    for index, layer in enumerate(noise):
        moved = dense_means(ring, [*noise[:index], layer.scaled(1.001), *noise[index + 1 :]])
        slopes = 1000 * np.log(moved / dense_means(ring, noise))[:2]
        assert [mean.slopes[index] for mean in found] == pytest.approx(slopes, rel=1e-3)


def test_the_mean_field_refuses_what_it_cannot_do():
    ring, noise = noisy_ring(10, 0.01, THETA, 1)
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


def test_an_mpo_of_bond_one_solves_the_verifiable_point():
    result = mpo.verifiable_point(22, THETA)
    assert result["point_values"] == pytest.approx(result["point_exact"], abs=1e-10)


def test_the_mpo_is_exact_only_at_the_verifiable_point_and_half_an_mps_nowhere():
    result = {name: np.array(x) for name, x in mpo.sweep(10, [0.8, 1], THETA, [1]).items()}
    away, verifiable = collapse.relative_errors(result)[:, 0]
    assert verifiable.max() < 1e-10 < 1e-3 < away.min()
    assert np.abs(result["mps"] - result["exact"]).min() > 0.1


def test_the_dense_check_also_runs_small_rings_deep():
    assert check.checked_runs([10, 14], 30) == [(10, 2), (10, 30), (14, 3)]
    result = check.against_dense([6], 5, 0.005, THETA, 1)
    assert list(result["depths"]) == [4, 16]
    misses = np.abs(result["means"] - result["dense"])
    assert misses[1, 0] > 1e-8
    assert (misses <= result["mean_errors"] + 1e-12).all()


def test_the_noisy_means_reach_no_code_of_tem():
    reached = code_digest.reached(*code_digest.modules(means.__name__))
    assert "pairs.py" in {path.name for path in reached}
    assert not {"tem", "tensor"} & {path.parent.name for path in reached}


def test_the_mean_fields_factors_are_those_of_barely_truncated_maps():
    built, pairs = maps.build(6, 0.02, 64, THETA, 1), NoisyPairs(*small())
    for signal, support in enumerate(small()[0].supports[:2]):
        factor = pairs.factor(support)
        for norm in maps.NORMS:
            found = built[f"{norm}_factors"][signal]
            assert found == pytest.approx(factor.value, abs=factor.error + 2e-4)


def test_the_bias_of_rescaling_comes_from_the_first_four_layers():
    ring, noise = noisy_ring(26, 0.0014, THETA, 1)
    pairs, parity = NoisyPairs(ring, noise), ring.supports[0]
    mean, factor = pairs.mean(parity), pairs.factor(parity)
    bias = mean.value * factor.value / closed_form.exact(ring).parity - 1
    assert sum((mean.slopes + factor.slopes)[:4]) == pytest.approx(bias, rel=0.02)


def test_pec_pays_only_for_the_noise_that_can_reach_the_signal():
    ring, noise = noisy_ring(10, 0.02, THETA, 1, steps=1)
    whole, cone = means.of_ring(ring, noise)["log_gammas"]
    assert whole == pytest.approx(10 * 4 * math.log(1.02))
    # The probes are qubits 3 and 6. They meet 4 and 5, and those were prepared with 2 and 7.
    reach = [range(2, 8), *[range(3, 7)] * 3]
    rates = [
        rate
        for layer, near in zip(noise, reach, strict=True)
        for _, qubits, rate in layer.to_sparse_list()
        if set(qubits) & set(near)
    ]
    assert cone == pytest.approx(2 * sum(rates))


@pytest.mark.parametrize("signal", [0, 1])
def test_weight_damping_is_the_mean_over_all_strings_on_those_qubits(signal):
    ring, noise = noisy_ring(6, 0.02, THETA, 1, steps=2)
    swaps = tuple(
        tuple(
            Gate(gate.unitary, tuple(bond[qubit] for qubit in gate.qubits))
            for bond in ring.bonds(step)
            for _, gate in part
        )
        for step in (1, 2)
        for part in three_cnots(ring.coupling)
    )
    support, strings = ring.supports[signal], paulis.all_strings(6)
    strings = strings[((strings > 0) == np.isin(range(6), support)).all(axis=1)]
    logs = clifford.log_damping(Circuit(6, ((), *swaps)), noise, strings)
    assert NoisyPairs(ring, noise).weight_damping(support) == pytest.approx(math.exp(logs.mean()))


def test_the_mean_damping_needs_no_map_and_older_results_still_open():
    arrays = means.scan(6, 0.02, THETA, 1)
    del arrays["weight_dampings"]
    found = estimates.day(Result("point_means", {"seed": 1}, arrays), [], 0, Resources())[6]
    noisy = dense_means(*small())[0] / closed_form.exact(small()[0]).parity
    assert found["mean_damping"].bias == pytest.approx(noisy * 1.02 ** (6 * 4 / 2) - 1, abs=1e-4)
    assert "weight_damping" not in found


def repeated(signal, shots, drift=0.0, **changed):
    ring = {name: np.asarray(value) for name, value in (simulated() | changed).items()}
    factors = {"tem": ring["factors"][signal]}
    return estimates.techniques(ring, signal, factors, shots, drift, np.random.default_rng(0))


@pytest.mark.parametrize("signal", [0, 1])
def test_biases_are_those_of_the_dense_state(signal):
    ring, noise = small()
    gain = table1.second_gain(simulated()["felt_errors"][signal])
    states = (dense_means(ring, [layer.scaled(g) for layer in noise]) for g in (0, 1, gain))
    exact, noisy, amplified = (z[1] - z[2] * z[3] if signal else z[0] for z in states)
    limits = {
        "q": noisy,
        "pec": exact,
        "zne": noisy * (noisy / amplified) ** (1 / (gain - 1)),
        "tem": noisy * simulated()["factors"][signal],
    }
    found = repeated(signal, 10**12)
    for name, limit in limits.items():
        assert found[name].value == pytest.approx(limit, abs=1e-4)
        assert found[name].bias == pytest.approx(limit / exact - 1, abs=1e-4)
        assert found[name].error == pytest.approx(abs(found[name].bias), abs=1e-5)
    assert abs(found["tem"].bias) < abs(found["q"].bias) / 5


def test_scatter_follows_the_shots_and_the_drift():
    parity, gamma = simulated()["exact"][0], math.exp(simulated()["log_gammas"][0])
    shots, drift = repeated(0, 10**6)["pec"].error, repeated(0, 10**12, 0.05)["pec"].error
    assert shots == pytest.approx(math.sqrt((gamma / parity) ** 2 - 1) / 1000, rel=0.06)
    assert drift == pytest.approx(table1.drift_error(6, 4, 0.02, 0.05), rel=0.2)


def test_zne_fails_when_the_signal_is_lost_in_the_shots():
    assert repeated(0, 100, noisy=np.zeros(4), amplified=np.zeros(4))["zne"].error == math.inf


@pytest.mark.parametrize("wall_time", [1e-9, 1e30])
def test_any_wall_time_gives_each_ring_its_errors(wall_time):
    scan = Result("point_means", {"seed": 1}, means.scan(10, 0.01, THETA, 1))
    factors = {f"{norm}_factors": scan["factors"][1] for norm in maps.NORMS}
    built = Result("point_maps", {"qubits": 10}, factors)
    found = estimates.day(scan, [built], 0, Resources(wall_time=wall_time))
    assert found[10].keys() - found[6].keys() == set(maps.NORMS)
    assert found[10]["plain"] == found[10]["tem"]
    assert (found[10]["tem"].error < 0.05) == (wall_time > 1)


def test_a_ring_without_any_signal_is_refused(tmp_path):
    with pytest.raises(InputError, match="a ring of 202 qubits would suffer εNL = 610"):
        load_config(tmp_path, {"verifiable_point": {"error_rate": 0.02, "rings": [202]}})
