"""Weighted least squares for a line and for an exponential, and the intercepts that data allow."""

import math
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Floats

#: Decay rates to try, in units of 1/(lowest gain): from none to e⁻³⁰ of the signal left.
_RATES = np.concatenate([[0], np.geomspace(1e-3, 30, 600)])
#: The most numbers that the scan over the rates holds at once.
_BLOCK = 2**20


class Fit(NamedTuple):
    """The errors hold for the given standard errors, before any scaling by χ²."""

    value: float
    value_error: float
    slope: float
    slope_error: float
    chi_square: float


def fit_line(x: Floats, y: Floats, weights: Floats) -> Fit:
    total = weights.sum()
    # Measured from the heaviest point, so that very unequal weights lose no digits.
    anchor = weights.argmax()
    dx, dy = x - x[anchor], y - y[anchor]
    mean_x, mean_y = weights @ dx / total, weights @ dy / total
    dx, dy, centre = dx - mean_x, dy - mean_y, x[anchor] + mean_x
    spread = weights @ dx**2
    slope = weights @ (dx * dy) / spread
    return Fit(
        float(y[anchor] + mean_y - slope * centre),
        float(np.sqrt(1 / total + centre**2 / spread)),
        float(slope),
        float(spread**-0.5),
        float(weights @ (dy - slope * dx) ** 2),
    )


def fit_exponential(x: Floats, y: Floats, sigma: Floats, seen: Array) -> Fit:
    """Gauss-Newton from the line through ln y; unlike that line, it can use values near zero."""

    def misfit(guess: Floats) -> float:
        return float(np.sum(((y - np.exp(guess[0] + guess[1] * x)) / sigma) ** 2))

    line = fit_line(x[seen], np.log(y[seen]), (y[seen] / sigma[seen]) ** 2)
    guess = np.array([line.value, line.slope])
    for _ in range(100):
        model = np.exp(guess[0] + guess[1] * x)
        line = fit_line(x, y / model - 1, (model / sigma) ** 2)
        step = np.array([line.value, line.slope])
        while 1e-12 < np.abs(step).max() < math.inf and misfit(guess + step) > misfit(guess):
            step /= 2
        if not 1e-12 < np.abs(step).max() < math.inf:
            break
        guess += step
    value = float(np.exp(guess[0]))
    return Fit(value, value * line.value_error, float(guess[1]), line.slope_error, misfit(guess))


class Profile:
    """χ² of A·exp(−rate·G) over a grid of rates, with A kept within `limits`.

    At a fixed rate χ² is a parabola in A, so the profile likelihood of A needs no optimiser and
    cannot miss a second minimum. The grid is finer around `guess`, which may be narrow.
    """

    def __init__(
        self, x: Floats, y: Floats, sigma: Floats, limits: tuple[float, float], guess: Fit | None
    ) -> None:
        rates = _RATES / x.min()
        if guess is not None:
            offsets = np.sinh(np.linspace(-5, 5, 301))
            rates = np.append(rates, guess.slope_error * offsets - guess.slope)
        blocks = np.array_split(rates, min(len(rates), 1 + len(rates) * len(x) // _BLOCK))
        parabolas = np.hstack([_parabolas(x, y, sigma, block) for block in blocks])
        self._centre, self._width, self._floor = parabolas[:, np.isfinite(parabolas).all(axis=0)]
        self._limits = limits
        self._best = np.clip(self._centre, *limits)
        self._chi_squares = self._floor + ((self._best - self._centre) / self._width) ** 2
        self.chi_square = float(self._chi_squares.min(initial=math.inf))

    def interval(self, rise: float) -> list[float]:
        """The least and the greatest A at which χ² is within `rise` of its minimum, if any."""
        near = self._chi_squares <= self.chi_square + rise
        if not near.any():
            return []
        reach = self._width[near] * np.sqrt(self.chi_square + rise - self._floor[near])
        ends = [(self._centre[near] - reach).min(), (self._centre[near] + reach).max()]
        return np.clip(ends, *self._limits).tolist()


def _parabolas(x: Floats, y: Floats, sigma: Floats, rates: Floats) -> Floats:
    """For each rate: the best A, its standard error, and χ² there."""
    shapes = np.exp(-np.outer(rates, x)) / sigma
    weight = np.sum(shapes**2, axis=1)
    centre = shapes @ (y / sigma) / weight
    floor = np.sum((y / sigma - centre[:, None] * shapes) ** 2, axis=1)
    return np.array([centre, weight**-0.5, floor])
