"""Numbers and units as people write them."""

import math
import re
import sys
import unicodedata
from collections.abc import Mapping
from decimal import Decimal

from qemscale.errors import InputError, finite_number
from qemscale.text import excerpt

_MAX_LENGTH = 100
_FRACTIONS = {"": "1", "%": "1e-2", "percent": "1e-2", "‰": "1e-3", "ppm": "1e-6"}
_SECONDS = {
    name: factor
    for factor, names in {
        "1e-9": "ns nsec nanosecond nanoseconds",
        "1e-6": "us μs usec μsec microsecond microseconds",
        "1e-3": "ms msec millisecond milliseconds",
        "1": "s sec secs second seconds",
        "60": "m min mins minute minutes",
        "3600": "h hr hrs hour hours",
        "86400": "d day days",
        "604800": "w week weeks",
        "31557600": "y yr year years",
    }.items()
    for name in names.split()
}
_MULTIPLES = {
    name: f"1e{3 * power}"
    for power, names in enumerate(
        ["", "k kilo thousand", "m mega million", "g giga billion", "t tera", "p peta", "e exa"]
    )
    for name in names.split(" ")
}

_NUMBER = r"[-+]?[.,]?\d[\d.,_' ]*(?:e[-+]?\d+)?"
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,4})?", re.ASCII)
_POWER = re.compile(r"(?:(?<=\d) ?[x×*·] ?|^)10(?:\^|\*\*)([-+]?\d+)")
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")


def parse_number(value: str | float, decimal: str | None = None) -> float:
    """A finite number. `decimal` is "." or "," where the rest of a file has settled it."""
    if not isinstance(value, str):
        if isinstance(value, int) and abs(value) > sys.float_info.max:
            raise InputError("the value is too large; check its digits")
        return finite_number("the value", value)
    return _finite(_digits(_tidy(value), decimal), value)


def parse_fraction(value: str | float) -> float:
    """A small ratio, such as 0.16%, 1.6e-3 or 0,0016."""
    return _quantity(value, _FRACTIONS, "0.16% or 1.6e-3")


def parse_count(value: str | float) -> float:
    """A large number, such as 1e15, 4M or 1 PFLOPS."""
    if isinstance(value, str):
        value = re.sub(r"(flop(s|/s)?|shots?)$", "", value.strip(), flags=re.IGNORECASE)
        # A count has no use for three decimals, so this point may well separate thousands.
        if re.fullmatch(r"[1-9]\d{0,2}\.\d{3} *", value):
            raise _ambiguous(value.strip())
    return _quantity(value, _MULTIPLES, "4e6, 4M or 1 PFLOPS")


def parse_duration(value: str | float) -> float:
    """Seconds, from 24h, 0.5ms, 0.6µs, 2 days, 1h 30min, 1:30:00 or a bare number of seconds."""
    units, example = _SECONDS | {"": "1"}, "24h, 90min, 0.5ms or 0.6us"
    if not isinstance(value, str):
        return _quantity(value, units, example)
    text = _tidy(value)
    if clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
        text = "{}h{}min{}s".format(*clock.groups())
    parts = re.findall(r"\d[\d.,]* ?[^\W\d]+ ?", text)
    if len(parts) > 1 and "".join(parts) == text and not re.search(r"\de\d", text):
        return sum(_quantity(part, _SECONDS, example) for part in parts)
    return _quantity(text, units, example)


def _quantity(value: str | float, units: Mapping[str, str], example: str) -> float:
    if isinstance(value, str):
        match = re.fullmatch(rf"({_NUMBER}) ?(\D*)", _tidy(value))
        if not match or match[2] not in units:
            raise InputError(f"cannot read {excerpt(value)}; write it like {example}")
        # Decimal arithmetic, so that 0.16% and 0.0016 are the same float.
        number = _finite(_digits(match[1].strip(), None) * Decimal(units[match[2]]), value)
    else:
        number = parse_number(value)
    if number < 0:
        raise InputError(f"{excerpt(value)} is negative; write it like {example}")
    return number


def _tidy(text: str) -> str:
    if len(text) > _MAX_LENGTH:
        raise InputError(f"{excerpt(text)} is too long for a number")
    text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub(r"^\g<0>", text))
    text = " ".join(text.lower().split()).replace("−", "-").replace("–", "-").replace("’", "'")
    return _POWER.sub(lambda power: ("e" if power.start() else "1e") + power[1], text)


def _digits(text: str, decimal: str | None) -> Decimal:
    """Remove the thousands separators and settle the decimal mark."""
    if decimal is None and re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise _ambiguous(text)
    plain = text
    grouped = re.fullmatch(r"([-+]?[1-9]\d{0,2}([,._' ])\d{3}(?:\2\d{3})*)([.,]\d*)?", text)
    if grouped:
        whole, separator, fraction = grouped[1], grouped[2], grouped[3] or ""
        alone = not fraction and whole.count(separator) == 1
        if not fraction.startswith(separator) and not (alone and separator == (decimal or ".")):
            plain = whole.replace(separator, "") + fraction
    plain = plain.replace(",", ".")
    if not _PLAIN.fullmatch(plain):
        raise InputError(f"{excerpt(text)} is not a number; write it like 0.25 or 2.5e-1")
    return Decimal(plain)


def _ambiguous(text: str) -> InputError:
    large = int(text[:-4] + text[-3:])
    return InputError(f"{excerpt(text)} could mean {large} or {large / 1000:g}; write one of those")


def _finite(number: Decimal, written: str) -> float:
    if not math.isfinite(float(number)):
        raise InputError(f"{excerpt(written)} is too large; check its exponent")
    return float(number)
