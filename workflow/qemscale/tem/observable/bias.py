"""The stated bias: how far the cuts of a weighted build may have moved the value.

The stand-ins predict the shift of the value, with its sign. Three margins cover what they miss. The
factors were fitted on other seeds than benchmarks/bias.py reports on, so that the result should
hold 95 times in 100. It is an estimate and not a bound.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from qemscale.tem.discarded_weight import Account

#: The predicted shift may be this share too small.
SHORTFALL = 0.5
#: Cut k drops a share δ_k of the norm. Its overlaps with what the stand-ins have lost may share a
#: sign along the path of each qubit of O, as they do in an echo. Others add up to √Σδ².
COHERENT, RANDOM = 0.6, 0.05
#: What rounding may add for each update in double precision, and in single for each root of one.
_DOUBLE_ROUNDING, _SINGLE_ROUNDING = 1e-13, 5e-7


class Shift(NamedTuple):
    """What one build does to the value: the prediction, and how far the truth may be from it."""

    predicted: float
    margin: float

    @classmethod
    def of(cls, account: Account, size: float, support: int, updates: int, single: bool) -> "Shift":
        """For an observable on `support` qubits, whose |coefficients| add up to `size`."""
        missed = COHERENT * account.norms / math.sqrt(support)
        missed += RANDOM * math.sqrt(account.forced + account.chosen)
        missed += _DOUBLE_ROUNDING * (updates + 1) + single * _SINGLE_ROUNDING * math.sqrt(updates)
        return cls(account.shift, SHORTFALL * abs(account.shift) + size * missed)


def stated_bias(shifts: Sequence[Shift]) -> float:
    """Of the sum of several builds."""
    return abs(sum(shift.predicted for shift in shifts)) + sum(shift.margin for shift in shifts)
