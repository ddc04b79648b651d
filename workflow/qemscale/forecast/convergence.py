"""From the strings that a propagation kept to the damping, and to the error of both.

All sizes are those of an observable whose squared weights add up to 1. The constants were fitted on
the even seeds of benchmarks/forecast_suite.py, and forecast_accuracy.py reports on the odd ones.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Floats
from qemscale.forecast.curve import GAINS, NOISY
from qemscale.forecast.propagation import PauliSum

#: A signal this small is too small to divide by.
NEAR_ZERO = 0.02
#: A forecast has converged when ln K and the ideal value are known to these shares.
_DAMPING_TOLERANCE, _SIGNAL_TOLERANCE = 0.1, 0.2
_UNSEEN = 1e-4
_TINY = 1e-300


class Findings(NamedTuple):
    """One run's results; see `Forecast`."""

    values: Floats
    dampings: Floats
    damping_range: tuple[float, float]
    ideal_error: float
    dropped: float
    near_zero: bool
    reason: str | None


def judge(
    operator: PauliSum, bound: float, overall: Callable[[], Floats], before: Findings | None
) -> Findings:
    """Judge a finished propagation against the one `before`, which had fewer strings.

    No mean exceeds `bound`. `overall` gives the mean damping of all strings, kept or not.
    """
    diagonal = operator.diagonal()
    values = diagonal.sum(axis=0)
    ideal, dropped = float(values[0]), min(operator.dropped, 1.0) * operator.was_cut
    moved = math.inf if before is None else abs(ideal - float(before.values[0]))
    # In an echo all the dropped norm comes back as signal. Elsewhere it adds up with random signs.
    error = dropped + min(moved, 3 * math.sqrt(dropped)) + 0.02 * math.sqrt(dropped)
    error = min(error, bound + abs(ideal))

    # The ratio of the signals, averaged over all the basis states that the circuit could start in.
    # Where hardly any signal was found, what there is must lie on the strings that were dropped.
    unseen = _UNSEEN * dropped * overall() if dropped else 0.0
    averaged = _decay(diagonal[:, 0] @ diagonal + unseen)
    if averaged is None:
        averaged = overall()
    # Where the ideal value is in doubt, its own ratio says less than that average.
    own = _decay(ideal * values + (0.15 * dropped) ** 2 * averaged)
    near_zero = abs(ideal) < NEAR_ZERO or own is None
    dampings = averaged if near_zero or own is None else own
    if dropped:
        # The heavy strings that were dropped decay faster than those that were kept.
        dampings = dampings + 0.25 * dropped**3 * (overall() - dampings)

    damping = float(dampings[NOISY])
    doubt = error / max(abs(ideal), 1e-30)
    spread = _spread(damping, doubt, before)
    low, high = damping * math.exp(-spread), damping * math.exp(spread)
    high = min(high, 1.0) if damping <= 1 else high
    if dropped:
        # All the signal that may be missing could decay as the operator does on the whole.
        low = min(low, (damping + doubt * float(overall()[NOISY])) / (1 + doubt))
    if near_zero:
        others = [float(overall()[NOISY])] + ([] if own is None else [float(own[NOISY])])
        low, high = min(low, *others), max(high, *others)
    settled = spread <= _DAMPING_TOLERANCE and doubt <= _SIGNAL_TOLERANCE and not near_zero
    reason = None if settled else _reason(ideal, error, dropped, near_zero, operator.limit)
    return Findings(values, dampings, (low, high), error, dropped, near_zero, reason)


def _decay(products: Floats) -> Floats | None:
    """`products` over the first of them, kept positive; None if the noise itself flips the sign."""
    if products[0] <= _TINY or products[: NOISY + 1].min() < 0:
        return None
    curve = products / products[0]
    if (flipped := np.flatnonzero(curve < 0)).size:
        last = flipped[0] - 1
        curve[last:] = min(curve[last], 1) ** (GAINS[last:] / GAINS[last])
    return np.asarray(curve)


def _spread(damping: float, doubt: float, before: Findings | None) -> float:
    """The error of ln K, where `doubt` is the relative error of the ideal value."""
    log = math.log(max(damping, _TINY))
    moved = 1.0 if before is None else abs(log - math.log(max(before.dampings[NOISY], _TINY)))
    return min(moved, doubt) + (0.07 + 0.15 * abs(log)) * math.sqrt(min(doubt, 4))


def _reason(ideal: float, error: float, dropped: float, near_zero: bool, strings: float) -> str:
    if near_zero and abs(ideal) >= NEAR_ZERO:
        return "The noise changes the sign of the signal, so no damping describes it."
    if near_zero and error < 2 * NEAR_ZERO:
        return "The ideal value is near zero, so there is hardly a signal for the noise to damp."
    share = f"{1 - dropped:.1%}" if dropped < 0.999 else "under 0.1%"
    held = f"the {strings:,} Pauli strings that it kept hold {share} of the operator"
    if near_zero:
        return (
            f"The forecast found almost no signal, but {held}: either the ideal value is near "
            "zero, or only the device can find it."
        )
    return f"The forecast has not converged: {held}."
