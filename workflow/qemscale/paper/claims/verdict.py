"""Whether a computed value agrees with a printed one; the rules are listed in paper_claims.yaml."""

import math
import statistics
from decimal import Decimal
from fractions import Fraction

from qemscale.paper.claims.evidence import Finding, OutOfScale, Points

#: Agreement says little if twice the standard error exceeds this share of the printed value.
_VAGUE = 0.25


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
        unit = 10.0 ** (exponent - 2 * printed.endswith("%"))
        if rule == "digits":
            # The paper rounds some numbers and cuts others short.
            return value - unit / 2, value + unit
        width = unit / 2 + 2 * spread
    else:
        width = {"exact": rounding, "approx": 0.1 * abs(value) + 2 * spread}[rule]
    return value - width, value + width


def judge(printed: str, rule: str, finding: Finding) -> str:
    """The verdict. Raises `OutOfScale` if the value agrees, but needs more samples to tell."""
    low, high = accepted_range(printed, rule, finding.spread)
    if not low <= finding.value <= high:
        return "differs"
    # More circuits would not narrow this range, and a wider one than "rough" is hard to miss.
    if rule == "seeds" and low < printed_value(printed) / 2:
        return "not_counted"
    if rule == "approx" and 2 * finding.spread > _VAGUE * abs(printed_value(printed)):
        raise OutOfScale(f"Needs more samples: {finding.value:.2g} ± {finding.spread:.2g}.")
    return "reproduced"


def worst(printed: str, rule: str, points: Points) -> Finding:
    """The point that lies furthest outside its accepted range, or else nearest to its edge."""
    if not points:
        raise OutOfScale("These settings leave no point to judge.")
    centre = printed_value(printed)

    def miss(place: str) -> float:
        value, _, spread = points[place]
        low, high = accepted_range(printed, rule, spread)
        if rule == "rough":
            return abs(math.log(value / centre)) if value > 0 else math.inf
        if rule in ("at_most", "at_least"):
            return value if rule == "at_most" else -value
        return (value - centre) / ((high if value > centre else low) - centre)

    if undefined := [point for point in points.values() if math.isnan(point.value)]:
        return undefined[0]
    place, median = max(points, key=miss), statistics.median(p.value for p in points.values())
    several = f"Worst of {len(points)} points: {place}. Their median is {median:.3g}."
    note = f"{several if len(points) > 1 else f'At {place}.'} {points[place].note}"
    return points[place]._replace(note=note.strip())
