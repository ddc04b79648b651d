"""The best gains and shot shares for exponential extrapolation, found numerically.

Nothing here uses the paper's closed form, so that the two can be compared.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from qemscale.arrays import Floats
from qemscale.theory.extrapolation import log_variance


class Optimum(NamedTuple):
    """Gains in ascending order, their shares of the shots, and ln Γ."""

    gains: Floats
    shares: Floats
    log_overhead: float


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
