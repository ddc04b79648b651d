"""Settings as people type them, turned into nested dictionaries that can be merged."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from qemscale.errors import InputError
from qemscale.paper.config.model import PRESETS, sections

Settings = dict[str, Any]


def nested(values: Mapping[Any, Any], prefix: str = "") -> Settings:
    """Lower-case the keys, open dotted ones, and drop headings with nothing under them."""
    tidied: Settings = {}
    for written, value in values.items():
        name, dot, rest = str(written).strip().lower().partition(".")
        if dot:
            value = {rest: value}
        if isinstance(value, Mapping):
            value = nested(value, f"{prefix}{name}.")
        elif value is None and name in (*sections(), *PRESETS) and not prefix.endswith("sweep."):
            continue
        if name in tidied and (twice := _shared_key(tidied[name], value, prefix + name)):
            raise InputError(f"config key '{twice}' is given twice; keep one")
        tidied = merge(tidied, {name: value})
    return tidied


def merge(*layers: Mapping[str, Any]) -> Settings:
    """Nested settings in one. Later wins, key by key."""
    merged: Settings = {}
    for layer in layers:
        for name, value in layer.items():
            both = isinstance(value, Mapping) and isinstance(merged.get(name), Mapping)
            merged[name] = merge(merged[name], value) if both else value
    return merged


def dotted(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of nested settings, under its whole key."""
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def edited(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> Settings:
    """Leave out the lines that still hold their default."""
    changes = {}
    for name, value in values.items():
        if isinstance(value, dict) and isinstance(defaults.get(name), dict):
            if inner := edited(value, defaults[name]):
                changes[name] = inner
        # Python takes true for 1, and validation must still see that slip.
        elif (name, value) not in defaults.items() or value is True:
            changes[name] = value
    return changes


def typed(value: Any) -> Any:
    """Snakemake leaves everything inside the braces of a `--config` value as text."""
    if isinstance(value, Mapping):
        return {name: typed(item) for name, item in value.items()}
    if isinstance(value, list):
        return [typed(item) for item in value]
    if isinstance(value, str) and re.fullmatch(r"0|[1-9][0-9]{0,17}", value):
        return int(value)
    return None if value in ("null", "~") else value


def _shared_key(first: Any, second: Any, key: str) -> str | None:
    if not isinstance(first, Mapping) or not isinstance(second, Mapping):
        return key
    shared = (_shared_key(first[k], second[k], f"{key}.{k}") for k in first if k in second)
    return next(filter(None, shared), None)
