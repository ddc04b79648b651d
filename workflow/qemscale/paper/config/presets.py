"""Named groups of settings: the built-in ones, and the user's own that may extend them."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from qemscale.errors import InputError, suggestion
from qemscale.paper.config.keys import Settings, merge
from qemscale.paper.config.model import PRESET_NAME, PRESETS, Config, built_in_preset
from qemscale.paper.config.validation import validate
from qemscale.text import excerpt


def apply_preset(given: Mapping[str, Any]) -> tuple[Settings, Settings]:
    """What the chosen preset has built in, and what the user set, in presets or outside them.

    Every preset is checked, so that a slip in one is found before the day that it is needed.
    """
    given = dict(given)
    presets = given.pop("presets", None) or {}
    if not isinstance(presets, dict) or not all(isinstance(p, dict) for p in presets.values()):
        raise InputError("config key 'presets': give each preset's name, then its settings")
    chosen = given.get("preset")
    chosen = _name(Config.model_fields["preset"].default if chosen is None else chosen, "preset")
    _check_known(chosen, presets, "preset")
    if chosen == "reference":
        raise InputError("config key 'preset': figures/reference is the gallery; use another name")
    layers = {name: _layers(_name(name, "preset"), presets) for name in (*presets, chosen)}
    for name in presets:
        validate(merge(*layers[name]), prefix=f"presets.{name}.")
    built_in, own = layers[chosen]
    return built_in, merge(own, given, {"preset": chosen})


def _layers(
    name: str, presets: Mapping[str, Settings], heirs: tuple[str, ...] = ()
) -> tuple[Settings, Settings]:
    own, key = dict(presets.get(name, {})), f"presets.{name}.extends"
    if (parent := own.pop("extends", None)) is None:
        return built_in_preset(name), own
    if name in PRESETS:
        raise InputError(f"config key '{key}': '{name}' is built in; give your preset a new name")
    parent = _name(parent, key)
    _check_known(parent, presets, key)
    if parent in (line := (*heirs, name)):
        raise InputError(
            f"config key '{key}': the presets extend each other in a circle "
            f"({' → '.join((*line, parent))}); let one extend a built-in preset, such as quick"
        )
    if len(line) > 32:
        raise InputError(f"config key '{key}': over 32 presets extend one another; merge some")
    built_in, inherited = _layers(parent, presets, line)
    return built_in, merge(inherited, own)


@cache
def built_in_values() -> dict[str, Settings]:
    """The settings under each built-in preset."""
    return {name: validate(built_in_preset(name)).model_dump() for name in PRESETS}


def _name(written: Any, key: str) -> str:
    if not re.fullmatch(PRESET_NAME, name := str(written).strip().lower()):
        raise InputError(
            f"config key '{key}': {excerpt(name)} cannot name a preset and its folder; "
            "use up to 40 letters, digits, - and _"
        )
    return name


def _check_known(name: str, presets: Mapping[str, Any], key: str) -> None:
    if name not in (known := [*{**PRESETS, **presets}]):
        raise InputError(f"config key '{key}': '{name}' is unknown; {suggestion(name, known)}")
