import numpy as np
import pytest
import stim

from qemscale import Circuit, InputError, NoiseLayer
from qemscale.core import clifford
from qemscale.core.sampling import stream
from qemscale.paper.config.settings import resolve
from qemscale.paper.experiments import drift, scan
from qemscale.paper.experiments.pauli_frames import (
    Experiment,
    log_normal_spread,
    zne_estimates,
    zne_plan,
    zne_prediction,
)
from qemscale.paper.experiments.setting import draw, one_stabilizer, with_band
from qemscale.theory import table1

SHOTS, REPEATS = 5000, 200


@pytest.fixture
def setting():
    circuit, noise = draw(6, 5, 1.5 / 30, seed=3)
    observable = one_stabilizer(circuit, stream(3, "observable"))
    damping = clifford.damping(circuit, noise, [observable])[0]
    return Experiment(circuit, noise, observable, stream(3, "test")), damping


def assert_normal(sample, mean, deviation):
    assert sample.mean() == pytest.approx(mean, abs=4 * deviation / np.sqrt(len(sample)))
    assert sample.std() == pytest.approx(deviation, rel=4 / np.sqrt(2 * len(sample)))


def test_pec_is_unbiased_at_the_cost_of_gamma_squared(setting):
    experiment, _ = setting
    assert_normal(experiment.pec(SHOTS, REPEATS), 1, np.sqrt((np.exp(3) - 1) / SHOTS))


def test_tem_is_unbiased_at_the_cost_of_its_damping(setting):
    experiment, damping = setting
    estimates = experiment.tem(1 / damping, SHOTS, REPEATS)
    assert_normal(estimates, 1, np.sqrt((damping**-2 - 1) / SHOTS))


def test_zne_amplifies_to_its_gain_and_extrapolates_back(setting):
    experiment, damping = setting
    signals = experiment.zne(SHOTS, REPEATS)
    for signal, gain, shots in zip(signals, *zne_plan(1.5, SHOTS), strict=True):
        assert_normal(signal, damping**gain, np.sqrt((1 - damping ** (2 * gain)) / shots))
    error, bias = zne_prediction(1.5, damping, SHOTS)
    assert_normal(zne_estimates(1.5, signals), 1 + bias, error)


@pytest.mark.parametrize("actual", [1.0, np.array([2, 0, 0.5, 1, 1.5])])
def test_the_counts_agree_with_stims_own_shots_from_the_zero_state(setting, actual):
    experiment, _ = setting

    def shot_by_shot(inserted, signed=False):
        # Unlike the flip simulator, this sampler gives a coin toss for anything but a stabilizer.
        outcomes = experiment.program(actual, inserted, signed).compile_sampler(seed=1)
        return abs(1 - 2 * outcomes.sample(400_000).mean())

    gains, _ = zne_plan(1.5, 10**12)
    expected = [shot_by_shot(0), shot_by_shot(1, signed=True), shot_by_shot(gains[1] - 1)]
    drawn = [
        experiment.tem(1, 10**12, 1, actual)[0],
        experiment.pec(10**12, 1, actual)[0] / np.exp(1.5),
        experiment.zne(10**12, 1, actual)[1, 0],
    ]
    assert drawn == pytest.approx(expected, abs=0.006)


def test_only_the_device_drifts():
    circuit = Circuit.from_stim(stim.Circuit("I 0\nTICK\nI 0"))
    noise = [NoiseLayer.from_sparse_list([("X", [0], rate)], 1) for rate in (0.1, 0.2)]
    experiment = Experiment(circuit, noise, "Z", stream(0, "test"))
    actual, expected = np.array([3.0, 1.0]), np.exp(-0.4)
    assert experiment.pec(400_000, 1, actual)[0] == pytest.approx(expected, abs=0.012)
    assert experiment.tem(np.exp(0.6), 400_000, 1, actual)[0] == pytest.approx(expected, abs=0.012)
    signals = experiment.zne(400_000, 1, actual)
    assert zne_estimates(0.6, signals)[0] == pytest.approx(expected, abs=0.025)


def test_each_estimate_is_the_mean_of_its_own_shots():
    noise = [NoiseLayer.from_sparse_list([("X", [0], 20.0)], 1)]
    experiment = Experiment(Circuit.from_stim(stim.Circuit("I 0")), noise, "Z", stream(0, "test"))
    estimates = experiment.tem(1, 101, 3001)
    assert_normal(estimates, 0, 101**-0.5)
    assert np.allclose(np.rint(101 * estimates) % 2, 1)


def test_zne_has_no_estimate_without_a_positive_signal():
    gain = table1.second_gain(2.0)
    signals = np.array([[0.3 * 0.5, 0.2, -0.1, 0.3], [0.3 * 0.5**gain, 0.0, 0.1, 0.1]])
    assert zne_estimates(2.0, signals)[:3] == pytest.approx([0.3, np.nan, np.nan], nan_ok=True)
    assert np.isfinite(zne_estimates(2.0, signals, pooled=2)).all()


def test_zne_prediction_tends_to_table_1_and_follows_the_breakdown():
    error, _ = zne_prediction(12, np.exp(-6), 10**10)
    assert error == pytest.approx(np.exp(table1.log_random_error("zne", 12, 1e10)), rel=1e-4)
    shots = int(1e10 * (error / 0.4) ** 2)
    gains, counts = zne_plan(12, shots)
    chances = (1 + np.exp(-6 * gains)) / 2
    ups = np.random.default_rng(0).binomial(counts.astype(int), chances, (200_000, 2))
    estimates = zne_estimates(12, (2 * ups / counts - 1).T)
    assert estimates.mean() - 1 == pytest.approx(zne_prediction(12, np.exp(-6), shots)[1], rel=0.06)
    # The logarithm of a weak signal is skewed, which adds a little more.
    assert 1 < estimates.std() / log_normal_spread(np.array(0.4)) < 1.1


def test_scan_repeats_itself_whatever_else_is_scanned():
    alone, among = (scan.scan(4, 3, errors, 1024, 8, 16, seed=1) for errors in ([2], [0.5, 2]))
    for name in table1.TECHNIQUES:
        assert np.array_equal(alone[name][0], among[name][1], equal_nan=True)
    assert alone["tem_factor"][0] * alone["damping"][0] == pytest.approx(1)


def test_dephasing_costs_pec_the_square_of_gamma():
    result = scan.scan(6, 6, [2.0], 256, 2000, 64, seed=1, dephasing=True)
    pec, tem = (scan.overhead(result[name][0], result["shots"]) for name in ("pec", "tem"))
    assert (pec, tem) == pytest.approx((np.exp(4), result["damping"][0] ** -2), rel=0.12)


def test_sampled_drift_follows_each_draw():
    result = drift.sampled_drift(4, 2, [0.4], 20_000, 20, 16, seed=1)
    assert result["exact"].std() > 0.06
    for name in table1.TECHNIQUES:
        assert np.std(result[name].mean(axis=2) - result["exact"]) < 0.03


def test_shared_spread_ignores_shot_noise():
    rng = np.random.default_rng(0)
    pairs = rng.normal(0, 1, (40_000, 1)) + rng.normal(0, 2, (40_000, 2))
    assert drift.shared_spread(pairs) == pytest.approx(1, abs=0.05)


def test_drift_grows_faster_when_layers_repeat():
    result = drift.depth_study(16, seed=1)
    assert result["independent"] == pytest.approx(result["depth_paper"], rel=0.2)
    growth = np.sqrt(np.array(result["depths"]) / 2)
    assert result["alternating"] == pytest.approx(growth * result["independent"], rel=0.07)


def test_band_matches_the_standard_error():
    sample = np.random.default_rng(0).normal(size=400)
    value, low, high = with_band(np.mean, sample)
    assert (value - low, high - value) == pytest.approx([1.96 / 20] * 2, rel=0.2)
    assert np.isnan(with_band(np.mean, sample[:1])).all()


def test_bad_input(setting):
    circuit, noise = draw(2, 1, 0.01, seed=0)
    with pytest.raises(InputError, match="identity"):
        Experiment(circuit, noise, "II", stream(0, "test"))
    with pytest.raises(InputError, match="at least 2"):
        setting[0].zne(1, 1)


def test_config_refuses_more_errors_than_the_circuit_holds():
    with pytest.raises(InputError, match="lower errors"):
        resolve({"experiments": {"n_qubits": 4, "depth": 2}})
