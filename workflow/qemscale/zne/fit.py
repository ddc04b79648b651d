"""Exponential extrapolation of measured data to zero noise (the paper's ZNE section)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qemscale.arrays import Floats
from qemscale.errors import InputError, finite_number
from qemscale.theory import table1
from qemscale.zne.curves import Fit, fit_exponential, fit_line
from qemscale.zne.interval import SIGNIFICANCE, uncertainty

#: An exponential whose intercept is relatively less certain than this is not used.
MAX_RELATIVE_ERROR = 0.5
#: Nor is one this many times beyond both 1 and the data, unless it is known to a tenth.
MAX_REACH = 10.0
#: Advice to amplify the noise more than this usually means that the asymptote is wrong.
MAX_USUAL_GAIN = 10.0
#: With fewer degrees of freedom, twice an error taken from the scatter covers under 90 %.
FEW_RESIDUALS = 5
_LARGEST = 1e30
_OTHER_LIMIT = (
    "if noise drives the value to another limit, as it does a probability or an energy with a "
    "constant term, give that limit with --asymptote"
)


@dataclass(frozen=True)
class NextRun:
    """The gains and shot split of least random error, for the decay that was measured.

    Attributes:
        gains: The two gains at which to measure. The first is 1.
        shot_shares: The share of the shots to spend at each.
        stderr: The error that as many shots as before would give there. None if the data came
            without errors.

    Example:
        >>> design = extrapolate([1, 2], [0.5, 0.25], [0.01, 0.01]).next_run
        >>> print(f"gain {design.gains[1]:.2f} with {design.shot_shares[1]:.0%} of the shots")
        gain 2.84 with 56% of the shots
    """

    gains: tuple[float, float]
    shot_shares: tuple[float, float]
    stderr: float | None


@dataclass(frozen=True)
class Extrapolation:
    """The value at zero noise, and how far to trust it.

    Attributes:
        value: The fit at gain 0.
        stderr: Its standard error. None for two points without errors.
        model: "exponential", or "linear" if the data cannot carry an exponential.
        warnings: What is doubtful in the data or the fit.
        damping: K, the share of the signal left at gain 1. None for a linear fit.
        next_run: Where to measure next. None without a clear decay.
        interval: The 95% confidence interval, which need not be centred on the value.

    Example:
        >>> fit = extrapolate([1, 2], [0.5, 0.25], [0.01, 0.01])
        >>> fit.model, round(fit.value, 3), round(fit.damping, 3)
        ('exponential', 1.0, 0.5)
    """

    value: float
    stderr: float | None
    model: str
    warnings: list[str]
    damping: float | None = None
    next_run: NextRun | None = None
    interval: tuple[float, float] | None = None


def extrapolate(
    gains: ArrayLike, values: ArrayLike, stderrs: ArrayLike | None = None, *, asymptote: float = 0.0
) -> Extrapolation:
    """Fit asymptote + A·K^G by weighted least squares, and return its value at G = 0.

    The 95 % interval holds the values whose best fit is within 4 of the least χ². If χ² rejects the
    model at the 1 % level, the error is scaled by √(χ²/ν).

    Data too weak for an exponential get a line, with an error wide enough to hold every decay that
    they allow. That takes a limit: if the data lie between −1 and 1, so does the value, and
    otherwise at least 1 % of the signal is taken to be left. Data that clearly grow or change sign
    get a line too, whose bias is not in the error. A warning names each case.

    Args:
        gains: The noise gain G of each point, 1 for the device as it is. Gains may repeat.
        values: The measured values.
        stderrs: Their standard errors. Without them, the scatter about the fit is used.
        asymptote: The value under unlimited noise, tr O / 2^N: 0 for a Pauli string, and the
            coefficient of the identity for a Hamiltonian or a projector.

    Returns:
        An `Extrapolation`: the value, its error and interval, and advice for the next run.

    Raises:
        InputError: If there are fewer than two different gains, or a number is out of range.

    Example:
        >>> fit = extrapolate([1, 2], [0.9, 0.82], [0.001, 0.001], asymptote=0.5)
        >>> print(f"{fit.value:.3f} ± {fit.stderr:.3f}")
        1.000 ± 0.003
    """
    x, measured, errors, notes = _checked(gains, values, stderrs)
    if abs(asymptote := finite_number("asymptote", asymptote)) >= _LARGEST:
        raise InputError(f"asymptote must be below {_LARGEST:g}, not {asymptote:g}")
    y = measured - asymptote
    sigma = np.ones_like(y) if errors is None else errors
    freedom = len(x) - 2
    line = fit_line(x, y, sigma**-2)
    with np.errstate(all="ignore"):
        curve = _sound_exponential(x, y, errors, line)
    fit = line if isinstance(curve, str) else curve
    value = fit.value + asymptote
    scale = _error_scale(fit, freedom, errors is not None)
    stderr, interval = None, None
    remark = "a line underestimates a signal that decays, by an amount that is not in the error"
    if scale is None:
        notes.append("two points without standard errors give no error; add a stderr column")
    else:
        if errors is not None and scale > 1:
            notes.append(
                f"the model misses the data (χ² = {fit.chi_square:.3g} for {freedom} degrees of "
                f"freedom), so the standard error is enlarged {scale:.2g} times"
            )
        with np.errstate(all="ignore"):
            stderr, interval, widened = uncertainty(
                x, y, errors, fit, scale=scale, asymptote=asymptote, linear=fit is line
            )
        if stderrs is None and freedom < FEW_RESIDUALS and stderr > 1e-9 * np.abs(y).max():
            notes.append(
                "the standard error comes from the scatter of a few points and may well be too "
                "small; go by the interval, or add a stderr column"
            )
        if fit is line:
            remark = widened or f"{remark}; {_OTHER_LIMIT}"
        elif widened:
            notes.append(
                f"the decay is poorly measured, and the truth may lie further out; {widened}"
            )
    if isinstance(curve, str):
        notes.insert(0, f"{curve}, so the fit is linear; {remark}")
    if np.abs(measured).max() <= 1 < abs(value) - SIGNIFICANCE * (stderr or 0) - 1e-9:
        notes.append("the result lies outside −1 to 1, where no Pauli observable can")
    if isinstance(curve, str):
        return Extrapolation(value, stderr, "linear", notes, interval=interval)
    if (y * fit.value <= 0).any():
        notes.append("some values are lost in the noise; the other gains carry the fit")
    next_run = None
    if -fit.slope > max(SIGNIFICANCE * (scale or 0) * fit.slope_error, 1e-9):
        next_run = _next_run(-2 * fit.slope, errors)
        if next_run.gains[1] > max(MAX_USUAL_GAIN, x.max()):
            notes.append(
                f"the decay is so slow that the best gain would be {next_run.gains[1]:.3g}, far "
                f"beyond the data; {_OTHER_LIMIT}"
            )
    else:
        notes.append(
            f"the data show no clear decay; use larger gains or more shots, or, {_OTHER_LIMIT}"
        )
    damping = math.exp(fit.slope)
    return Extrapolation(value, stderr, "exponential", notes, damping, next_run, interval)


def _next_run(mean_errors: float, stderrs: Floats | None) -> NextRun:
    """Table I with εNL = 2 ln(1/K). A point with error σ stands for 1/σ² shots."""
    share, stderr = float(table1.second_gain_share(mean_errors)), None
    if stderrs is not None:
        stderr = math.exp(table1.log_random_error("zne", mean_errors, np.sum(stderrs**-2)))
    return NextRun((1.0, float(table1.second_gain(mean_errors))), (1 - share, share), stderr)


def _error_scale(fit: Fit, freedom: int, weighted: bool) -> float | None:
    """√(χ²/ν) if the data have no errors, or if χ² is in its last 1 % (Wilson-Hilferty)."""
    if freedom == 0:
        return 1.0 if weighted else None
    spread = 2 / (9 * freedom)
    plausible = fit.chi_square < freedom * (1 - spread + 2.326 * math.sqrt(spread)) ** 3
    return 1.0 if weighted and plausible else math.sqrt(fit.chi_square / freedom)


def _sound_exponential(x: Floats, y: Floats, errors: Floats | None, line: Fit) -> Fit | str:
    """The exponential fit, or the reason why it cannot be trusted."""
    sigma = np.ones_like(y) if errors is None else errors
    seen = np.abs(y) > (0 if errors is None else SIGNIFICANCE * errors)
    if len(set(np.sign(y[seen]))) > 1:
        return "the values change sign"
    if len(set(x[seen])) < 2:
        return "fewer than two gains give a value that differs from zero"
    sign = float(np.sign(y[seen][0]))
    fit = fit_exponential(x, sign * y, sigma, seen)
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
