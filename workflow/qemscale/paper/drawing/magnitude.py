"""Numbers that may be too large for a float, such as PEC's overhead of 10¹⁷³⁷."""

import math
from decimal import MAX_EMAX, Context, Decimal

from qemscale.arrays import Numbers
from qemscale.theory.budget import LOG_CEILING

_TEN_DIGITS = Context(prec=10, Emax=MAX_EMAX)


def from_log(log: Numbers) -> float | Decimal:
    """The number with this natural logarithm. Both types print alike, in a table or a CSV file."""
    log = float(log)
    return math.exp(log) if log < LOG_CEILING else _TEN_DIGITS.exp(Decimal(log))
