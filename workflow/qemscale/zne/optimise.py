"""The best gains and shot shares for exponential extrapolation, found numerically.

Nothing here uses the paper's closed form, so that the two can be compared.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from qemscale.arrays import Floats
from qemscale.errors import InputError, finite_number, whole_number
from qemscale.theory.extrapolation import log_variance


class Optimum(NamedTuple):
    """Gains in ascending order, their shares of the shots, and ln Γ."""

    gains: Floats
    shares: Floats
    log_overhead: float


def optimal_gains(errors: float, points: int = 2) -> Optimum:
    """The noise gains and shares of the shots that give ZNE its least random error.

    Args:
        errors: εNL, the mean number of errors. The signal at gain G is e^(−G·εNL/2).
        points: The number of gains, from 2 to 8.

    Returns:
        `gains` in ascending order, their `shares` of the shots, and `log_overhead`, which is ln Γ.

    Raises:
        InputError: If `errors` is not between 0.001 and 1000, or `points` is out of range.

    Example:
        >>> import qemscale
        >>> qemscale.optimal_gains(errors=4).gains.round(2).tolist()
        [1.0, 1.64]
    """
    if not 1e-3 <= finite_number("errors", errors) <= 1e3:
        raise InputError(f"errors must be between 0.001 and 1000, not {errors}")
    if whole_number("points", points, minimum=2) > 8:
        raise InputError(f"points must be at most 8, not {points}")
    return optimise(errors, points, 3, np.random.default_rng(0))


def optimise(errors: float, points: int, starts: int, rng: np.random.Generator) -> Optimum:
    """Minimise the random error over R = `points` gains G ≥ 1 and their shots at εNL = `errors`."""

    def unpack(x: Floats) -> tuple[Floats, Floats]:
        # Measured in units of 1/ln(1/K), the steps between gains are of order one at any εNL.
        return 1 + np.cumsum(x[:points]) * 2 / errors, softmax(x[points:])

    def objective(x: Floats) -> float:
        return log_variance(*unpack(x), -errors / 2)

    # The last step stays open: with all gains equal there is nothing to extrapolate.
    bounds = [(0, 20)] * (points - 1) + [(1e-3, 20)] + [(-20, 20)] * points
    results = [
        minimize(
            objective,
            np.concatenate([rng.uniform(0.05, 2, points), rng.normal(size=points)]),
            bounds=bounds,
            method="L-BFGS-B",
            options={"ftol": 1e-14, "gtol": 1e-9},
        )
        for _ in range(starts)
    ]
    best = min(results, key=lambda result: result.fun)
    return Optimum(*unpack(best.x), float(best.fun))
