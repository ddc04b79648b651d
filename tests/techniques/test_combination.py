"""The rules that turn the batches' means into a value."""

import json

import numpy as np
import pytest

from qemscale import InputError
from qemscale.techniques import rule_from_dict
from qemscale.techniques.combination import DecayFit, SingleMean


def rule(decay, decay_error, gain=3.0, offset=0.0):
    curve = np.exp(-decay * np.array([1, gain])).tolist()
    return DecayFit([1.0, gain], curve, decay_error, [[0, 0], [0, 0]], offset, 1.0, 0.5)


@pytest.mark.parametrize("sign", [1, -1])
def test_with_no_trust_in_the_forecast_it_is_the_exponential_through_both_means(sign):
    first, second = 0.5, 0.16
    result = rule(0.3, 5.0, offset=2.0).combine(2 + sign * np.array([first, second]), [1e-3, 2e-3])
    value = first**1.5 / second**0.5
    slopes = [1.5 * value / first, -0.5 * value / second]
    assert result.value == pytest.approx(2 + sign * value, abs=1e-4)
    assert result.slopes == pytest.approx(slopes, rel=1e-3)
    assert result.stderr == pytest.approx(np.hypot(slopes[0] * 1e-3, slopes[1] * 2e-3), rel=1e-3)


def test_with_full_trust_it_divides_by_the_damping():
    result = rule(0.5, 1e-6).combine([0.4, 0.1], [0.01, 1.0])
    assert result.value == pytest.approx(0.4 * np.exp(0.5), rel=1e-3)
    assert result.stderr == pytest.approx(0.01 * np.exp(0.5), rel=1e-3)


def test_clear_data_overrule_a_confident_forecast():
    means = 0.8 * np.exp(-0.9 * np.array([1, 3]))
    assert rule(0.5, 0.002).combine(means, [1e-3, 1e-3]).value == pytest.approx(0.8, abs=0.005)


def test_the_stated_error_covers_a_forecast_that_is_as_wrong_as_it_says():
    rng, fit, stderrs = np.random.default_rng(0), rule(0.7, 0.05), np.array([0.005, 0.01])
    misses, stated = [], []
    for decay in 0.7 + 0.05 * rng.standard_t(3, 200):
        means = 0.6 * np.exp(-decay * np.array([1, 3])) + stderrs * rng.normal(size=2)
        result = fit.combine(means, stderrs)
        misses.append(abs(result.value - 0.6))
        stated.append(2 * result.stderr + result.bias)
    assert np.mean(np.less(misses, stated)) >= 0.95
    assert np.median(stated) < 8 * np.median(misses)


@pytest.mark.parametrize("means", [[0.01, -0.012], [-0.02, 1e-9], [0.0, 0.0], [1e-4, 0.02]])
def test_means_near_zero_give_a_value_near_zero(means):
    result = rule(0.7, 0.2).combine(means, [0.01, 0.01])
    assert abs(result.value) < 0.06
    assert abs(result.value) <= 2 * result.stderr + result.bias < 0.1


def test_means_without_shot_noise_are_fitted():
    result = rule(0.0, 1e-6).combine([1.0, 1.0], [0.0, 0.0])
    assert (result.value, result.stderr) == pytest.approx((1, 0))


@pytest.mark.parametrize("original", [SingleMean(0.01), rule(0.5, 0.1)])
def test_a_rule_survives_json(original):
    assert rule_from_dict(json.loads(json.dumps(original.to_dict()))) == original


def test_bad_input_is_named():
    with pytest.raises(InputError, match="each of the 2 batches"):
        rule(0.5, 0.1).combine([0.5], [0.1])
    with pytest.raises(InputError, match="finite"):
        SingleMean(0).combine([np.nan], [0.1])
    with pytest.raises(InputError, match="damaged"):
        rule_from_dict({"kind": "decay", "gains": [1, 2]})
