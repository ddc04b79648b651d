"""Numbers for people to read."""

import math
from collections.abc import Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, ROUND_UP, Context
from itertools import groupby

UP, DOWN = ROUND_UP, ROUND_DOWN

_TIMES = {"years": 31557600, "days": 86400, "h": 3600, "min": 60, "s": 1, "ms": 1e-3, "µs": 1e-6}
_BYTES = {"PB": 1e15, "TB": 1e12, "GB": 1e9, "MB": 1e6, "kB": 1e3, "B": 1.0}


def number(value: float, rounding: str = ROUND_HALF_UP) -> str:
    """Three digits: 0.00123, 4110 or 8.89e6. Round a limit to its safe side, UP or DOWN."""
    value = float(Context(3, rounding).create_decimal(f"{value:.12g}"))
    mantissa, _, exponent = f"{value:g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def power_of_ten(exponent: float) -> str:
    """10^exponent, however large."""
    if exponent < 100:
        return number(10**exponent)
    return f"10^{exponent:.0f}" if exponent < 1e6 else f"10^({number(exponent)})"


def percent(fraction: float, rounding: str = ROUND_HALF_UP) -> str:
    return f"{number(100 * fraction, rounding)}%"


def with_error(value: float, error: float, shown: bool = True) -> str:
    """To the second digit of the error, and at most the sixth of the value.

    >>> with_error(0.70822, 0.0123), with_error(-0.5, 0), with_error(0.70822, 0.3, shown=False)
    ('0.708 ± 0.012', '-0.5', '0.71')
    """
    finest = max(error, 1e-4 * abs(value), 1e-12)
    text = f"{round(value, 1 - math.floor(math.log10(finest))) + 0.0:g}"
    return f"{text} ± {error:.2g}" if error and shown else text


def total_error(total: float, log10_random: float) -> str:
    return percent(total) if log10_random < 100 else f"{power_of_ten(log10_random + 2)}%"


def duration(seconds: float, rounding: str = ROUND_HALF_UP) -> str:
    unit = next((unit for unit, size in _TIMES.items() if seconds >= 2 * size), "µs")
    unit = "s" if seconds == 0 or 1 <= seconds < 2 else unit
    return f"{number(seconds / _TIMES[unit], rounding)} {unit}"


def memory(size: float) -> str:
    unit = next(unit for unit, step in _BYTES.items() if size >= step)
    return f"{number(size / _BYTES[unit])} {unit}"


def ranges(qubits: Sequence[int]) -> str:
    """In the order given, with runs shortened.

    >>> ranges([5, 6, 7, 8, 17, 28, 29, 3])
    '5 to 8, 17, 28, 29, 3'
    """
    parts = []
    for _, group in groupby(enumerate(qubits), lambda item: item[1] - item[0]):
        run = [str(qubit) for _, qubit in group]
        parts += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
    return ", ".join(parts)


def gains_and_split(gains: Sequence[float], shares: Sequence[float]) -> str:
    """Enough digits that the second gain differs from 1."""
    digits = min(15, max(2, 2 - math.floor(math.log10(max(gains[1] - 1, 1e-15)))))
    return (
        f"gains 1 and {gains[1]:.{digits}f} with {shares[0]:.0%} and {shares[1]:.0%} of the shots"
    )


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table: the first column flush left, the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "   ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in rows
    ]
