"""The fit of χ* = a·L² over several circuits (Fig. 10)."""

from typing import NamedTuple

from scipy.special import stdtrit

from qemscale.arrays import Array


class QuadraticFit(NamedTuple):
    """The coefficient a and its 95 % confidence interval."""

    coefficient: float
    low: float
    high: float


def fit_quadratic(depths: Array, thresholds: Array) -> QuadraticFit:
    """Least squares for `thresholds` of shape (circuits, depths).

    The depths of one circuit share its gates, so circuits are the independent samples.
    """
    squares = depths.astype(float) ** 2
    each = thresholds @ squares / (squares @ squares)
    mean, spread = float(each.mean()), float(each.std(ddof=1))
    half_width = float(stdtrit(len(each) - 1, 0.975)) * spread / len(each) ** 0.5
    return QuadraticFit(mean, mean - half_width, mean + half_width)
