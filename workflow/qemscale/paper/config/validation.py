"""Checking nested settings against the model, with messages that name the key."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from qemscale.errors import InputError, suggestion
from qemscale.paper.config.keys import dotted
from qemscale.paper.config.model import Config, sections
from qemscale.paper.config.sections.base import listed


def validate(values: Mapping[str, Any], prefix: str = "") -> Config:
    """`prefix` says where in the user's file the `values` stand."""
    try:
        return Config.model_validate({**values, "sweep": _sweep(values.get("sweep"), prefix)})
    except ValidationError as error:
        problems = [_describe(problem, prefix) for problem in error.errors()[:5]]
        raise InputError("\n".join(problems)) from None


def _sweep(given: Any, prefix: str) -> dict[str, list[Any]]:
    """The values under each dotted key. A key set to null is not swept."""
    if not isinstance(given, Mapping | None):
        raise InputError(
            f"config key '{prefix}sweep': give each key with its values, such as seed: [1, 2, 3]"
        )
    sweep = {}
    for key, values in dotted(given or {}):
        where, names = f"config key '{prefix}sweep.{key}'", key.split(".", 1)
        if names[0] not in Config.model_fields or names[0] in ("sweep", "format_version"):
            raise InputError(f"{where} cannot be swept; {_meant(names[:1])}")
        if len(names) > 1 and names[0] not in sections():
            raise InputError(f"{where} is unknown; '{names[0]}' has no keys under it")
        if len(names) > 1 and names[1] not in _keys(names[0]):
            raise InputError(f"{where} is unknown; {_meant(names)}")
        if values == []:
            raise InputError(f"{where}: the list is empty; give its values, or remove the key")
        if isinstance(values, str) and "," in values:
            raise InputError(f"{where}: write the values in brackets, as [{values:.60}]")
        try:
            if values is not None:
                sweep[key] = listed(values)
        except ValueError as error:
            raise InputError(f"{where}: {error}") from None
    return sweep


def _describe(problem: Any, prefix: str) -> str:
    names = [part for part in problem["loc"] if isinstance(part, str)]
    where = f"config key '{prefix}{'.'.join(names)}'"
    if problem["type"] == "extra_forbidden":
        return f"{where} is unknown; {_meant(names)}"
    if names == ["format_version"]:
        return f"{where}: this qemscale reads version 1, not {problem['input']!r}; upgrade qemscale"
    cause = problem["msg"].removeprefix("Value error, ").replace("Input should", "the value should")
    if problem["type"] == "model_type":
        cause = f"this is a section; put its keys under it ({', '.join(_keys(names[0]))})"
    found = "" if isinstance(problem["input"], dict) else f" (found {problem['input']!r:.60})"
    return f"{where}: {cause}{found}"


def _keys(section: str) -> list[str]:
    return list(sections()[section].model_fields)


def _meant(names: list[str]) -> str:
    if re.search("[:=]", names[-1]):
        return "write 'key: value', with a space after the colon"
    if len(names) > 1:
        return suggestion(names[-1], _keys(names[0]))
    if names == ["extends"]:
        return "it belongs under a preset's name, in presets"
    if homes := [section for section in sections() if names[0] in _keys(section)]:
        return f"it belongs under a section: {', '.join(homes)}"
    return suggestion(
        names[0], [key for key in (*Config.model_fields, "presets") if key != names[0]]
    )
