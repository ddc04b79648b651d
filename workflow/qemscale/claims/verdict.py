"""Whether a computed value agrees with a printed one; the rules are listed in paper_claims.yaml."""

import math
from decimal import Decimal
from fractions import Fraction

from qemscale.claims.evidence import Finding


def printed_value(text: str) -> float:
    """The number in "1.44%", "7.9e13" or "1/18"."""
    return float(Fraction(text.removesuffix("%")) / (100 if text.endswith("%") else 1))


def accepted_range(printed: str, rule: str, spread: float = 0.0) -> tuple[float, float]:
    """The computed values that would reproduce `printed` under a tolerance `rule`."""
    value = printed_value(printed)
    rounding = 1e-6 * abs(value)
    if rule == "rough":
        return value / 2, value * 2
    if rule in ("at_most", "at_least"):
        return (-math.inf, value + rounding) if rule == "at_most" else (value - rounding, math.inf)
    if rule in ("digits", "seeds"):
        exponent = int(Decimal(printed.removesuffix("%")).as_tuple().exponent)
        width = 10.0 ** (exponent - 2 * printed.endswith("%")) + 2 * spread * (rule == "seeds")
    else:
        width = {"exact": rounding, "approx": 0.1 * abs(value) + 2 * spread}[rule]
    return value - width, value + width


def judge(printed: str, rule: str, finding: Finding) -> str:
    low, high = accepted_range(printed, rule, finding.spread)
    return "reproduced" if low <= finding.value <= high else "differs"
