"""The stated errors of an extrapolation against the true ones, from strong signals to none."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import t as student

from qemscale import InputError, extrapolate

CLOSE, FOLDED = [1, 1.3, 1.6], [1, 3, 5]
#: Gains, ideal value, damping, standard error, asymptote.
SETTINGS = {
    "strong": (FOLDED, 0.9, 0.8, 0.01, 0),
    "skewed": (CLOSE, 0.5, 0.2, 0.006, 0),
    "weak": (CLOSE, 0.25, 0.125, 0.006, 0),
    "weak and negative": (CLOSE, -0.6, 0.06, 0.006, 0),
    "one gain seen": (FOLDED, 0.7, 0.15, 0.01, 0),
    "lost": (CLOSE, 0.8, 0.005, 0.006, 0),
    "zero": (FOLDED, 0.0, 0.5, 0.01, 0),
    "two points": ([1, 2], 0.5, 0.2, 0.01, 0),
    "probability": (FOLDED, 1.0, 0.67, 0.005, 0.5),
    "weak energy": (CLOSE, -9.0, 0.1, 0.04, -7),
}


def coverage(name, *, stated=True, seeds=200):
    """How often two standard errors, and how often the interval, hold the ideal value."""
    gains, ideal, damping, sigma, asymptote = SETTINGS[name]
    means = asymptote + (ideal - asymptote) * damping ** np.array(gains)
    errors = [sigma] * len(gains) if stated else None
    hits = []
    for values in np.random.default_rng(0).normal(means, sigma, (seeds, len(gains))):
        fit = extrapolate(gains, values, errors, asymptote=asymptote)
        low, high = fit.interval
        hits.append([abs(fit.value - ideal) <= 2 * fit.stderr, low <= ideal <= high])
    return np.mean(hits, axis=0)


@pytest.mark.parametrize("name", SETTINGS)
def test_the_error_and_the_interval_hold_the_truth(name):
    assert coverage(name).min() >= 0.91


@pytest.mark.parametrize("name", ["strong", "probability"])
def test_a_clear_decay_gets_no_wider_an_error_than_it_needs(name):
    assert coverage(name).max() <= 0.985


@pytest.mark.parametrize("name", ["strong", "weak", "lost"])
def test_without_errors_the_interval_allows_for_few_residuals(name):
    assert coverage(name, stated=False)[1] >= 0.91
    assert "go by the interval" in extrapolate(FOLDED, [0.8, 0.5, 0.3]).warnings[0]


def test_the_interval_ends_where_chi_square_has_risen_by_four():
    gains, values, sigma = np.array(CLOSE), np.array([0.102, 0.06, 0.039]), 0.005

    def chi_square(start):
        def misfit(rate):
            return np.sum((values - start * np.exp(-rate * gains)) ** 2) / sigma**2

        return minimize_scalar(misfit, bounds=(0, 5)).fun

    fit = extrapolate(gains, values, [sigma] * 3)
    rises = [chi_square(end) - chi_square(fit.value) for end in fit.interval]
    assert rises == pytest.approx([4, 4], abs=0.1)
    assert fit.value + 2 * fit.stderr == pytest.approx(fit.interval[1])
    assert "widened" in fit.warnings[0]


def test_a_precise_fit_without_errors_gets_students_interval():
    fit = extrapolate([1, 2, 3, 4], [0.80001, 0.63999, 0.51201, 0.4096])
    half = (fit.interval[1] - fit.interval[0]) / 2
    assert half == pytest.approx(student.ppf(0.97725, 2) * fit.stderr, rel=0.02)


def test_data_that_refute_a_decay_keep_the_error_of_the_line():
    fit = extrapolate([1, 2, 3], [0.1, 0.2, 0.3], [0.001] * 3)
    assert fit.stderr == pytest.approx(0.001 * (1 / 3 + 2) ** 0.5)
    assert "not in the error" in fit.warnings[0]
    assert "--asymptote" in fit.warnings[0]


@pytest.mark.parametrize("asymptote", [np.nan, "0.5", 1e40, None])
def test_the_asymptote_must_be_a_number(asymptote):
    with pytest.raises(InputError, match="asymptote"):
        extrapolate([1, 2], [0.5, 0.4], asymptote=asymptote)
