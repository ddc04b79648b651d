import csv
import json
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import curve_fit, minimize

from qemscale.errors import InputError
from qemscale.formats.measurements import read_measurements
from qemscale.zne.fit import extrapolate

GAINS = np.array([1, 1.2, 1.6, 2.5])
ERRORS = np.array([0.004, 0.005, 0.007, 0.003])


def decay(gain, value=0.9, damping=0.5):
    return value * damping**gain


@pytest.mark.parametrize("sign", [1, -1])
def test_the_fit_and_its_error_agree_with_scipy(sign):
    values = sign * (decay(GAINS) + ERRORS * [1, -1, 0.5, 0.3])
    best, covariance = curve_fit(decay, GAINS, values, [sign, 0.5], ERRORS, absolute_sigma=True)
    result = extrapolate(GAINS, values, ERRORS)
    assert (result.model, result.warnings) == ("exponential", [])
    assert [result.value, result.damping] == pytest.approx(best, rel=1e-6)
    assert result.stderr == pytest.approx(covariance[0, 0] ** 0.5, rel=1e-5)
    best, covariance = curve_fit(decay, GAINS, values, [sign, 0.5])
    unweighted = extrapolate(GAINS, values)
    assert [unweighted.value, unweighted.stderr] == pytest.approx(
        [best[0], covariance[0, 0] ** 0.5], rel=1e-5
    )


def test_the_stated_error_is_the_scatter_of_repeated_experiments():
    rng = np.random.default_rng(0)
    results = [extrapolate(GAINS, rng.normal(decay(GAINS), ERRORS), ERRORS) for _ in range(400)]
    pulls = [(result.value - 0.9) / result.stderr for result in results]
    assert (np.mean(pulls), np.std(pulls)) == pytest.approx((0, 1), abs=0.12)


def test_the_next_run_is_the_numerical_optimum():
    shots = np.sum(ERRORS**-2)

    def error(design):
        gains, shares = np.array([1, design[0]]), np.array([1 - design[1], design[1]])
        return extrapolate(gains, decay(gains), (shots * shares) ** -0.5).stderr

    best = minimize(error, [2, 0.5], method="Nelder-Mead", options={"fatol": 1e-12})
    advice = extrapolate(GAINS, decay(GAINS), ERRORS).next_run
    assert (advice.gains[1], advice.shot_shares[1]) == pytest.approx(best.x, rel=1e-3)
    assert advice.stderr == pytest.approx(best.fun)


@pytest.mark.parametrize(
    ("values", "errors", "cause"),
    [
        ([0.2, 0.05, -0.1], [0.01] * 3, "change sign"),
        ([0.0045, -0.0027, 0.0033], [0.005] * 3, "differs from zero"),
        ([0.0045, -0.0027, 0.0033], None, "change sign"),
        ([0.3, 0.2, 0], None, "reach zero"),
        ([0, 0, 0], None, "differs from zero"),
        ([0.05, 0.025, 0.001], [0.01] * 3, "pin down"),
        ([0.1, 0.2, 0.4], [0.001] * 3, "grows"),
        ([0.5, 0.001], None, "pin down"),
    ],
)
def test_data_that_cannot_carry_an_exponential_get_a_line(values, errors, cause):
    gains = GAINS[: len(values)]
    result = extrapolate(gains, values, errors)
    assert result.model == "linear"
    assert cause in result.warnings[0]
    assert result.value == pytest.approx(np.polyfit(gains, values, 1)[1])


def test_one_point_lost_in_the_noise_does_not_spoil_a_clear_decay():
    result = extrapolate([1, 2, 3, 6], [0.3, 0.09, 0.027, -0.002], [0.003] * 4)
    assert (result.model, result.value) == ("exponential", pytest.approx(1, abs=0.01))
    assert "lost in the noise" in result.warnings[0]


@pytest.mark.parametrize(
    ("gains", "values", "errors", "value", "warning"),
    [
        ([1, 2, 3], [0.4] * 3, [0.01] * 3, 0.4, "no clear decay"),
        ([1, 2, 3], [-0.4] * 3, None, -0.4, "no clear decay"),
        ([1, 1, 2], [0.41, 0.39, 0.2], [0, 0, 0], 0.8, "weighted equally"),
        ([1, 2, 3], [0.4, 0.2, 0.1], [0, 0.01, 0.02], 0.8, "smallest other"),
        ([1, 2], [0.4, 0.2], None, 0.8, "give no error"),
        ([1, 2], [0.6, 0.2], [0.001] * 2, 1.8, "outside −1 to 1"),
        ([1, 1, 2], [0.41, 0.39, 0.2], [0.001] * 3, 0.8, "misses the data"),
    ],
)
def test_odd_but_ordinary_data(gains, values, errors, value, warning):
    result = extrapolate(gains, values, errors)
    assert result.value == pytest.approx(value)
    assert [warning in text for text in result.warnings] == [True]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 1], [0.5, 0.4]), "two different gains"),
        (([], []), "two different gains"),
        (([0, 1], [0.5, 0.4]), "positive"),
        (([1, 2], [0.5]), "one number per"),
        (([1, 2], [0.5, np.nan]), "finite"),
        (([1, 2], [0.5, 1j]), "real numbers"),
        (([1, 2], [0.5, 0.4], [0.1, -0.1]), "negative"),
    ],
)
def test_mistakes_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        extrapolate(*arguments)


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.floats(-1, 1), st.floats(0, 1)), min_size=2, max_size=4), st.booleans()
)
@pytest.mark.filterwarnings("error")
def test_any_data_give_finite_numbers(points, weighted):
    values, errors = zip(*points, strict=True)
    result = extrapolate(GAINS[: len(values)], values, errors if weighted else None)
    json.dumps(asdict(result), allow_nan=False)
    assert abs(result.value) <= 1 + 2 * (result.stderr or 0) + 1e-6 or result.warnings


@pytest.mark.real_data
@pytest.mark.parametrize("figure", ["fig3b", "fig4b"])
def test_the_published_fits_of_kim_et_al(real_data, figure):
    folder = real_data / "kim2023"
    with (folder / f"{figure}_published_fits.csv").open() as file:
        published = {row.pop("observable"): row for row in csv.DictReader(file)}
    for series in read_measurements(folder / f"{figure}_measured.csv"):
        result = extrapolate(series.gains, series.values, series.stderrs)
        has_signal = abs(series.values[0]) > 3 * series.stderrs[0]
        assert result.model == ("exponential" if has_signal else "linear")
        theirs = published[series.observable]
        assert result.value == pytest.approx(
            float(theirs[result.model]), abs=float(theirs[f"{result.model}_uncertainty"])
        )
