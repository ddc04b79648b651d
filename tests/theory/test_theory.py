import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qemscale import NoiseLayer
from qemscale.paper.experiments.lower_bound import log_lower_bound
from qemscale.plotting import contours
from qemscale.theory import table1
from qemscale.theory.budget import Resources, paper_budget
from qemscale.theory.extrapolation import curvature_bias, log_variance
from qemscale.zne.optimise import optimise


@pytest.mark.parametrize("points", [2, 3, 4])
@pytest.mark.parametrize("errors", [0.5, 4, 20])
def test_the_search_finds_the_lambert_solution(errors, points):
    best = optimise(errors, points, 3, np.random.default_rng(0))
    assert best.log_overhead == pytest.approx(table1.log_overhead("zne", errors), abs=1e-6)
    assert best.gains[[0, -1]] == pytest.approx([1, table1.second_gain(errors)], rel=1e-3)
    amplified = best.shares[best.gains > best.gains.mean()].sum()
    assert amplified == pytest.approx(table1.second_gain_share(errors), rel=1e-3)


def test_the_variance_is_that_of_repeated_fits():
    gains, shares, shots = np.array([1, 1.5, 2.4]), np.array([0.5, 0.2, 0.3]), 1e7
    noise = np.random.default_rng(0).normal(size=(3, 20000)) / np.sqrt(shots * shares)[:, None]
    intercepts = np.polyfit(gains, np.log(0.3 ** gains[:, None] + noise), 1)[1]
    expected = np.exp(log_variance(gains, shares, np.log(0.3))) / shots
    assert intercepts.var() == pytest.approx(expected, rel=0.04)


def test_the_bias_is_that_of_a_fit_to_two_exponentials():
    gains = np.array([1, 1.3, 2])
    signal = np.exp(-gains) * np.cosh(0.01 * gains)
    bias = np.expm1(np.polyfit(gains, np.log(signal), 1)[1])
    assert curvature_bias(gains, 0.01**2) == pytest.approx(bias, rel=1e-3)


@given(st.integers(2, 300), st.integers(5, 300), st.floats(1e-5, 1e-3))
def test_budgets_equal_the_appendices_written_out(n, depth, eps):
    x, shots = eps * n * depth, 86400 / (depth * 0.6e-6 + 0.8e-6 + 0.5e-3)
    bond = (1e15 * 86400 / 3e5 / (n * depth)) ** (1 / 3)
    extra = n * (32 * n) ** (-2 * bond / depth**2) - 1 / 32
    extra *= eps**2 * depth**2 / 72 / np.log(4 * np.sqrt(2 * n)) * (bond < depth**2 / 2)
    squares = {
        "pec": np.exp(2 * x) / shots,
        "zne": (1 + 1.7956 * x) ** 2 * np.exp(x) / shots + ((x + 2.557) * eps / 36) ** 2,
        "tem": np.exp(x) / shots + (x * eps / 30) ** 2 + extra,
    }
    for technique, square in squares.items():
        expected = np.sqrt(square + (eps * n * 0.018) ** 2 * depth / 4)
        assert paper_budget(technique, n, depth, eps, Resources()).total == pytest.approx(
            expected, rel=1e-4
        )


def test_a_huge_circuit_does_not_overflow():
    with np.errstate(over="raise"):
        budget = paper_budget("pec", 10**6, 10**6, 0.01, Resources())
        assert np.isfinite([budget.total, budget.overhead]).all()
    assert budget.log_overhead == pytest.approx(2e10)


def test_the_bound_for_dephasing_has_its_closed_form():
    layer = NoiseLayer.from_sparse_list([("Z", [0], 0.1), ("ZZ", [1, 2], 0.2)], 3)
    assert np.exp(log_lower_bound(layer)) == pytest.approx(
        (1 + np.exp(0.4)) * (1 + np.exp(0.8)) / 4
    )


def test_a_contour_lies_on_its_level():
    qubits = np.array([10.0, 100.0, 1e5])
    depths = contours.deepest("zne", qubits, 0.002, 0.05, Resources())
    assert paper_budget("zne", qubits[:2], depths[:2], 0.002, Resources()).total == pytest.approx(
        0.05
    )
    assert np.isnan(depths[2])
