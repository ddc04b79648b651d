"""From config.yaml and the command line to a checked `Config`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from qemscale.errors import InputError, suggestion
from qemscale.formats.yaml_file import read_yaml
from qemscale.pipeline.config import PRESETS, Config, built_in_preset, sections
from qemscale.pipeline.device import with_device
from qemscale.pipeline.layout import HOME


def config_file(folder: Path) -> Path:
    """The working folder's config.yaml, or else the workflow's own."""
    own = folder / "config.yaml"
    return own if own.exists() else HOME / "config.yaml"


def load_config(folder: Path, overrides: Mapping[str, Any]) -> Config:
    """Later wins: defaults, the preset, the rest of config.yaml, then `overrides`."""
    path = config_file(folder)
    given = _merge(_tidy(read_yaml(path) if path.exists() else {}), _tidy(overrides))
    return with_device(resolve(given), folder)


def check_memory(config: Config, limit: float) -> None:
    """Refuse settings whose largest job cannot fit in `limit` bytes."""
    for name in sections():
        for key, needed in getattr(config, name).peak_memory().items():
            if needed > limit:
                raise InputError(
                    f"config key '{name}.{key}': this needs about {needed / 1e9:.3g} GB of memory "
                    f"and there are {limit / 1e9:.3g} GB; lower it, or run on a larger machine"
                )


def resolve(given: Mapping[str, Any]) -> Config:
    """Apply the chosen preset beneath the `given` settings, and check every preset."""
    given = dict(given)
    presets = given.pop("presets", None) or {}
    if not isinstance(presets, dict) or not all(isinstance(p, dict) for p in presets.values()):
        raise InputError("config key 'presets': give each preset's name, then its settings")
    known = list({**PRESETS, **presets})
    chosen = str(given.get("preset") or Config.model_fields["preset"].default).strip().lower()
    if chosen not in known:
        raise InputError(f"config key 'preset': '{chosen}' is unknown; {suggestion(chosen, known)}")
    if chosen == "reference":
        raise InputError("config key 'preset': figures/reference is the gallery; use another name")
    for name, values in presets.items():
        _validate(_merge(built_in_preset(name), values), prefix=f"presets.{name}.")
    preset = _merge(built_in_preset(chosen), presets.get(chosen, {}))
    return _validate(_merge(preset, {**given, "preset": chosen}))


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
    if len(names) > 1:
        return suggestion(names[-1], _keys(names[0]))
    if homes := [section for section in sections() if names[0] in _keys(section)]:
        return f"it belongs under a section: {', '.join(homes)}"
    return suggestion(names[0], [*Config.model_fields, "presets"])
