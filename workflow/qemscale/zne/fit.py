"""Exponential extrapolation of measured data to zero noise (the paper's ZNE section)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qemscale.arrays import Array, Floats
from qemscale.errors import InputError
from qemscale.theory import table1

#: A value or a decay counts as seen when it is this many standard errors from zero.
SIGNIFICANCE = 2.0
#: An exponential whose intercept is relatively less certain than this is not used.
MAX_RELATIVE_ERROR = 0.5
#: Nor is one this many times beyond both 1 and the data, unless it is known to a tenth.
MAX_REACH = 10.0
_LARGEST = 1e30


@dataclass(frozen=True)
class NextRun:
    """The gains and shot split of least random error, for the decay that was measured."""

    gains: tuple[float, float]
    shot_shares: tuple[float, float]
    #: What the same number of shots would give there; None without the data's errors.
    stderr: float | None


@dataclass(frozen=True)
class Extrapolation:
    value: float
    #: None when two points without errors leave nothing to estimate it from.
    stderr: float | None
    #: "exponential" or "linear".
    model: str
    warnings: list[str]
    #: K, the share of the signal left at gain 1; None for a linear fit.
    damping: float | None = None
    next_run: NextRun | None = None


class _Fit(NamedTuple):
    """The errors hold for the given standard errors, before any scaling by χ²."""

    value: float
    value_error: float
    slope: float
    slope_error: float
    chi_square: float


def extrapolate(
    gains: ArrayLike, values: ArrayLike, stderrs: ArrayLike | None = None
) -> Extrapolation:
    """Fit A·K^G by weighted least squares and return A, or a line if the data cannot carry that.

    The error is propagated from `stderrs`, or without them estimated from the residuals.
    """
    x, y, errors, notes = _checked(gains, values, stderrs)
    sigma = np.ones_like(y) if errors is None else errors
    freedom = len(x) - 2
    line = _line(x, y, sigma**-2)
    with np.errstate(all="ignore"):
        curve = _sound_exponential(x, y, errors, line)
    if isinstance(curve, str):
        notes.append(
            f"{curve}, so the fit is linear; a line underestimates a signal that decays, "
            "by an amount that is not in the standard error"
        )
    fit = line if isinstance(curve, str) else curve
    scale = _error_scale(fit, freedom, errors is not None)
    if scale is None:
        notes.append("two points without standard errors give no error; add a stderr column")
    elif errors is not None and scale > 1:
        notes.append(
            f"the model misses the data (χ² = {fit.chi_square:.3g} for {freedom} degrees of "
            f"freedom), so the standard error is enlarged {scale:.2g} times"
        )
    stderr = None if scale is None else scale * fit.value_error
    if np.abs(y).max() <= 1 < abs(fit.value) - SIGNIFICANCE * (stderr or 0) - 1e-9:
        notes.append("the result lies outside −1 to 1, where no Pauli observable can")
    if isinstance(curve, str):
        return Extrapolation(fit.value, stderr, "linear", notes)
    if (y * fit.value <= 0).any():
        notes.append("some values are lost in the noise; the other gains carry the fit")
    next_run = None
    if -fit.slope > max(SIGNIFICANCE * (scale or 0) * fit.slope_error, 1e-9):
        next_run = _next_run(-2 * fit.slope, errors)
    else:
        notes.append("the data show no clear decay; use larger gains or more shots")
    return Extrapolation(fit.value, stderr, "exponential", notes, math.exp(fit.slope), next_run)


def _next_run(mean_errors: float, stderrs: Floats | None) -> NextRun:
    """Table I with εNL = 2 ln(1/K). A point with error σ stands for 1/σ² shots."""
    share, stderr = float(table1.second_gain_share(mean_errors)), None
    if stderrs is not None:
        stderr = math.exp(table1.log_random_error("zne", mean_errors, np.sum(stderrs**-2)))
    return NextRun((1.0, float(table1.second_gain(mean_errors))), (1 - share, share), stderr)


def _error_scale(fit: _Fit, freedom: int, weighted: bool) -> float | None:
    """√(χ²/ν) if the data have no errors, or if χ² is in its last 1 % (Wilson-Hilferty)."""
    if freedom == 0:
        return 1.0 if weighted else None
    spread = 2 / (9 * freedom)
    plausible = fit.chi_square < freedom * (1 - spread + 2.326 * math.sqrt(spread)) ** 3
    return 1.0 if weighted and plausible else math.sqrt(fit.chi_square / freedom)


def _sound_exponential(x: Floats, y: Floats, errors: Floats | None, line: _Fit) -> _Fit | str:
    """The exponential fit, or the reason why it cannot be trusted."""
    sigma = np.ones_like(y) if errors is None else errors
    seen = np.abs(y) > (0 if errors is None else SIGNIFICANCE * errors)
    if len(set(np.sign(y[seen]))) > 1:
        return "the values change sign"
    if len(set(x[seen])) < 2:
        return "fewer than two gains give a value that differs from zero"
    sign = float(np.sign(y[seen][0]))
    fit = _exponential(x, sign * y, sigma, seen)
    if (sign * y <= 0).any() and (errors is None or not line.chi_square - fit.chi_square > 9):
        return "the values reach zero or change sign"
    scale = _error_scale(fit, len(x) - 2, errors is not None)
    relative = (scale or 0) * fit.value_error / np.float64(fit.value)
    far = fit.value > MAX_REACH * max(1, np.abs(y).max()) and (scale is None or relative > 0.1)
    if fit.slope > max(SIGNIFICANCE * (scale or 0) * fit.slope_error, 1e-9):
        return "the signal grows with the noise"
    if far or not (relative < MAX_RELATIVE_ERROR and fit.value < _LARGEST and abs(fit.slope) < 100):
        return "the data do not pin down an exponential"
    return fit._replace(value=sign * fit.value)


def _line(x: Floats, y: Floats, weights: Floats) -> _Fit:
    total = weights.sum()
    # Measured from the heaviest point, so that very unequal weights lose no digits.
    anchor = weights.argmax()
    dx, dy = x - x[anchor], y - y[anchor]
    mean_x, mean_y = weights @ dx / total, weights @ dy / total
    dx, dy, centre = dx - mean_x, dy - mean_y, x[anchor] + mean_x
    spread = weights @ dx**2
    slope = weights @ (dx * dy) / spread
    return _Fit(
        float(y[anchor] + mean_y - slope * centre),
        float(np.sqrt(1 / total + centre**2 / spread)),
        float(slope),
        float(spread**-0.5),
        float(weights @ (dy - slope * dx) ** 2),
    )


def _exponential(x: Floats, y: Floats, sigma: Floats, seen: Array) -> _Fit:
    """Gauss-Newton from the line through ln y; unlike that line, it can use values near zero."""

    def misfit(guess: Floats) -> float:
        return float(np.sum(((y - np.exp(guess[0] + guess[1] * x)) / sigma) ** 2))

    line = _line(x[seen], np.log(y[seen]), (y[seen] / sigma[seen]) ** 2)
    guess = np.array([line.value, line.slope])
    for _ in range(100):
        model = np.exp(guess[0] + guess[1] * x)
        line = _line(x, y / model - 1, (model / sigma) ** 2)
        step = np.array([line.value, line.slope])
        while 1e-12 < np.abs(step).max() < math.inf and misfit(guess + step) > misfit(guess):
            step /= 2
        if not 1e-12 < np.abs(step).max() < math.inf:
            break
        guess += step
    value = float(np.exp(guess[0]))
    return _Fit(value, value * line.value_error, float(guess[1]), line.slope_error, misfit(guess))


def _checked(
    gains: ArrayLike, values: ArrayLike, stderrs: ArrayLike | None
) -> tuple[Floats, Floats, Floats | None, list[str]]:
    x = _numbers("gains", gains)
    y = _numbers("values", values, len(x))
    if (x <= 0).any():
        raise InputError(f"a gain must be positive, not {x.min():g}; the unamplified noise is 1")
    if len(x) < 2 or np.ptp(x) < 1e-6 * max(1, x.max()):
        raise InputError("extrapolation needs at least two different gains; measure at another")
    if stderrs is None:
        return x, y, None, []
    errors = _numbers("stderrs", stderrs, len(x))
    if (errors < 0).any():
        raise InputError(f"a standard error cannot be negative, as {errors.min():g} is")
    stated = errors > 1 / _LARGEST
    if stated.all():
        return x, y, errors, []
    if not stated.any():
        return x, y, None, ["every standard error is zero, so the points are weighted equally"]
    smallest = errors[stated].min()
    note = f"a standard error of zero was replaced by the smallest other one, {smallest:g}"
    return x, y, np.maximum(errors, smallest), [note]


def _numbers(name: str, given: ArrayLike, count: int | None = None) -> Floats:
    try:
        numbers = np.asarray(given).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a list of real numbers") from None
    if numbers.ndim != 1 or count not in (None, len(numbers)):
        raise InputError(f"{name} must be a flat list with one number per measured point")
    if not (np.abs(numbers) < _LARGEST).all():
        raise InputError(f"{name} must be finite and below {_LARGEST:g}; remove the other points")
    return numbers
