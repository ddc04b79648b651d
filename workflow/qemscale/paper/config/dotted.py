"""Dotted keys, such as tem.threads. Jobs import this without the whole config model."""

from collections.abc import Mapping
from typing import Any


def value_of(settings: Mapping[str, Any], key: str) -> Any:
    """What a dotted key holds in nested settings; None if it is not there."""
    value: Any = settings
    for name in key.split("."):
        value = (value or {}).get(name)
    return value
