"""The error of an extrapolation, where propagating the data's errors is not enough.

The intercept of a weak decay has a long tail: a faster decay from a much larger value fits nearly
as well. The profile likelihood follows that tail, and the standard error is widened to reach it.
"""

import numpy as np

from qemscale.arrays import Floats
from qemscale.zne.curves import Fit, Profile

#: A value or a decay counts as seen when it is this many standard errors from zero.
SIGNIFICANCE = 2.0
#: The propagated error stands unless the tail reaches this many times as far.
MAX_SKEW = 1.2
#: Without a bound on the observable, this share of the signal is taken to be left in the data.
MIN_DAMPING = 0.01
#: The normal distribution's mass below SIGNIFICANCE.
_QUANTILE = 0.97725


def uncertainty(
    x: Floats,
    y: Floats,
    errors: Floats | None,
    fit: Fit,
    *,
    scale: float,
    asymptote: float,
    linear: bool,
) -> tuple[float, tuple[float, float], str | None]:
    """The standard error, the 95 % interval, and a remark if the error had to be widened.

    `y` and `fit` are measured from the asymptote. `scale` multiplies the errors, or 1 without any.
    """
    sigma = np.ones_like(y) if errors is None else errors
    propagated = scale * fit.value_error
    # An error that was estimated from a few residuals is itself uncertain.
    quantile = SIGNIFICANCE if errors is not None and scale == 1 else _student(len(x) - 2)
    margin = SIGNIFICANCE * scale * sigma
    if (
        abs(asymptote) <= 1
        and (np.abs(y + asymptote) - (0 if errors is None else margin) <= 1).all()
    ):
        low, high, assumed = -1 - asymptote, 1 - asymptote, "from a value between −1 and 1"
    else:
        high = float(np.max(np.abs(y) + margin)) / MIN_DAMPING
        low, assumed = -high, f"if {MIN_DAMPING:.0%} or more of the signal is left"

    def allowed(deviations: float) -> tuple[float, float]:
        own = [fit.value - deviations * propagated, fit.value + deviations * propagated]
        limits = (low, high) if linear else (min(low, own[0]), max(high, own[1]))
        guess = None if linear else fit._replace(slope_error=scale * fit.slope_error)
        profile = Profile(x, y, sigma, limits, guess)
        rise = (deviations * scale) ** 2
        # Data that change sign or grow beyond doubt (3σ) say nothing about decays.
        refuted = profile.chi_square - fit.chi_square > (1.5 * quantile * scale) ** 2
        ends = [] if refuted else profile.interval(rise)
        if linear or not ends:
            ends += own
        return min(*ends, fit.value), max(*ends, fit.value)

    interval = allowed(quantile)
    start, end = interval if linear or quantile == SIGNIFICANCE else allowed(SIGNIFICANCE)
    reach = max(fit.value - start, end - fit.value) / SIGNIFICANCE
    interval = (interval[0] + asymptote, interval[1] + asymptote)
    # Rounding alone must not count as a tail.
    if reach <= (1 if linear else MAX_SKEW) * propagated + 1e-9 * np.abs(y).max():
        return propagated, interval, None
    return reach, interval, f"the error is widened to hold every decay that fits, {assumed}"


def _student(freedom: int) -> float:
    # Imported late: most tables state their errors, and need not wait for SciPy.
    from scipy.special import stdtrit

    return float(stdtrit(freedom, _QUANTILE))
