"""From config.yaml and the command line to a checked `Config`."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from qemscale.errors import InputError, suggestion
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.device import with_device
from qemscale.paper.config.model import (
    PRESET_NAME,
    PRESETS,
    Config,
    built_in_preset,
    sections,
    shared_defaults,
)
from qemscale.paper.config.yaml_file import read_yaml
from qemscale.paper.jobs import tasks
from qemscale.paper.jobs.places import HOME
from qemscale.tem import cost
from qemscale.text import excerpt

#: File systems allow 255 bytes, and Snakemake adds to the names that it is given.
_LONGEST_NAME = 230


def load_config(
    folder: Path, overrides: Mapping[str, Any], started_in: Path | None = None
) -> Config:
    """Later wins: defaults, the preset, what the rest of config.yaml changes, then `overrides`.

    With `--directory`, `folder` is not the one that the run was `started_in`. Then config.yaml
    and the files that it names may lie in either, and `folder` comes first.
    """
    folders = [folder, started_in or folder]
    paths = (place / "config.yaml" for place in folders)
    path = next((path for path in paths if os.path.lexists(path)), HOME / "config.yaml")
    written = _tidy(read_yaml(path))
    given = _merge(_edited(written, shared_defaults()), _tidy(_typed(overrides)))
    config = with_device(resolve(given), [*folders, path.parent])
    _check_names(config)
    return config


def check_memory(config: Config, limit: float | None) -> None:
    """Refuse settings whose largest job cannot fit in `limit` bytes, or else in this machine."""
    for name in sections():
        for key, needed in getattr(config, name).peak_memory().items():
            remedy = "lower it, or run on a larger machine"
            cost.check_memory(f"config key '{name}.{key}': this", needed, remedy, limit)


def resolve(given: Mapping[str, Any]) -> Config:
    """Apply the chosen preset beneath the `given` settings, and check every preset."""
    given = dict(given)
    presets = given.pop("presets", None) or {}
    if not isinstance(presets, dict) or not all(isinstance(p, dict) for p in presets.values()):
        raise InputError("config key 'presets': give each preset's name, then its settings")
    known, chosen = list({**PRESETS, **presets}), given.get("preset")
    chosen = str(Config.model_fields["preset"].default if chosen is None else chosen)
    chosen = chosen.strip().lower()
    for name in (chosen, *presets):
        if not re.fullmatch(PRESET_NAME, name):
            raise InputError(
                f"config key 'preset': {excerpt(name)} cannot name a preset and its folder; "
                "use up to 40 letters, digits, - and _"
            )
    if chosen not in known:
        raise InputError(f"config key 'preset': '{chosen}' is unknown; {suggestion(chosen, known)}")
    if chosen == "reference":
        raise InputError("config key 'preset': figures/reference is the gallery; use another name")
    for name, values in presets.items():
        _validate(_merge(built_in_preset(name), values), prefix=f"presets.{name}.")
    preset = _merge(built_in_preset(chosen), presets.get(chosen, {}))
    return _validate(_merge(preset, {**given, "preset": chosen}))


def _check_names(config: Config) -> None:
    """Refuse a list of values that is too long for the name of its data file."""
    for path in (Path(path) for figure in FIGURES.values() for path in figure.files(config)):
        if len(path.name) > _LONGEST_NAME:
            longest = max(tasks.parse(path.stem).values(), key=lambda value: len(str(value)))
            keys = [f"{s}.{k}" for s in sections() for k, v in getattr(config, s) if v == longest]
            raise InputError(
                f"config key '{keys[0] if keys else path.parent.name}': its values are too long "
                "for the name of a data file; give fewer of them, or fewer digits"
            )


def _edited(values: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the lines that still hold their default, or they would mask a user's preset."""
    edited = {}
    for name, value in values.items():
        if isinstance(value, dict) and isinstance(defaults.get(name), dict):
            edited[name] = _edited(value, defaults[name])
        # Python takes true for 1, and validation must still see that slip.
        elif (name, value) not in defaults.items() or value is True:
            edited[name] = value
    return edited


def _typed(value: Any) -> Any:
    """Snakemake leaves everything inside the braces of a `--config` value as text."""
    if isinstance(value, Mapping):
        return {name: _typed(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,17}", value):
        return int(value)
    return None if value in ("null", "~") else value


def _tidy(values: Mapping[Any, Any]) -> dict[str, Any]:
    """Lower-case the keys, open dotted ones, and drop headings with nothing under them."""
    tidied: dict[str, Any] = {}
    for written, value in values.items():
        name, dot, rest = str(written).strip().lower().partition(".")
        if dot:
            value = {rest: value}
        if isinstance(value, Mapping):
            tidied = _merge(tidied, {name: _tidy(value)})
        elif name in tidied:
            raise InputError(f"config key '{name}' is given twice; keep one")
        elif value is not None or name not in (*sections(), *PRESETS):
            tidied[name] = value
    return tidied


def _merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for name, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(merged.get(name), Mapping)
        merged[name] = _merge(merged[name], value) if nested else value
    return merged


def _validate(values: Mapping[str, Any], prefix: str = "") -> Config:
    try:
        return Config.model_validate(values)
    except ValidationError as error:
        problems = [_describe(problem, prefix) for problem in error.errors()[:5]]
        raise InputError("\n".join(problems)) from None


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
    if homes := [section for section in sections() if names[0] in _keys(section)]:
        return f"it belongs under a section: {', '.join(homes)}"
    return suggestion(
        names[0], [key for key in (*Config.model_fields, "presets") if key != names[0]]
    )
