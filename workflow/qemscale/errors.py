"""The one exception that means "the input is wrong", and helpers for raising it."""

import difflib
import math
import numbers
from collections.abc import Iterable


class InputError(ValueError):
    """A `ValueError` for bad input. Its message names the cause and the remedy, fit to show.

    Example:
        >>> import qemscale
        >>> try:
        ...     qemscale.estimate_build(30, 0, 64)
        ... except qemscale.InputError as error:
        ...     print(error)
        depth must be a whole number of at least 1, not 0
    """


def suggestion(word: str, known: Iterable[str]) -> str:
    """Say which of `known` a mistyped `word` probably meant, or else list them."""
    names = list(known)
    close = difflib.get_close_matches(word.lower(), names, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(names)}"


def whole_number(name: str, value: object, minimum: int = 1) -> int:
    """Return `value` as an int, or refuse it under its `name`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}")
    return int(value)


def finite_number(name: str, value: object, minimum: float = -math.inf) -> float:
    """Return `value` as a float, or refuse it under its `name`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite real number, not {value!r}")
    if float(value) < minimum:
        raise InputError(f"{name} must be at least {minimum:g}, not {float(value):g}")
    return float(value)
