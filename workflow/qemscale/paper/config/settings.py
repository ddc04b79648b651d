"""From config.yaml and the command line to a checked `Config`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qemscale.errors import InputError
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.circuit import peak_memory, with_circuit
from qemscale.paper.config.command_line import read_file
from qemscale.paper.config.device import with_device
from qemscale.paper.config.keys import Settings, dotted, edited, merge, nested, typed
from qemscale.paper.config.model import PRESETS, Config, sections, shared_defaults
from qemscale.paper.config.presets import apply_preset, built_in_values
from qemscale.paper.config.validation import validate
from qemscale.paper.jobs import tasks
from qemscale.paper.jobs.places import HOME
from qemscale.tem import cost

#: File systems allow 255 bytes, and Snakemake adds to the names that it is given.
_LONGEST_NAME = 230


def load_config(
    folder: Path,
    overrides: Mapping[str, Any],
    started_in: Path | None = None,
    point: Mapping[str, Any] | None = None,
) -> Config:
    """Later wins: defaults, the preset, the edits in config.yaml, `overrides`, a sweep's `point`.

    With `--directory`, `folder` is not the one that the run was `started_in`. Then config.yaml
    and the files that it names may lie in either, and `folder` comes first.
    """
    given, folders = typed_settings(folder, overrides, started_in)
    config = resolve(merge(given, nested(typed(point or {}))), folders)
    _check_names(config)
    return config


def typed_settings(
    folder: Path, overrides: Mapping[str, Any], started_in: Path | None = None
) -> tuple[Settings, list[Path]]:
    """What the user chose, in config.yaml and in `overrides`, and where their files may lie."""
    folders = [folder, started_in or folder]
    paths = (place / "config.yaml" for place in folders)
    path = next((path for path in paths if os.path.lexists(path)), HOME / "config.yaml")
    # A line that still holds its default would otherwise mask a preset, or the device.
    defaults = {**shared_defaults(), "presets": built_in_values()}
    written = edited(read_file(path), defaults)
    # Snakemake has run its sources together, so here a dotted key may repeat a nested one.
    given = merge(*(nested({key: typed(value)}) for key, value in overrides.items()))
    if isinstance(given.get("presets"), dict) and PRESETS.keys() <= given["presets"].keys():
        # A whole copy of config.yaml counts only for its edits too, and for undoing the other's.
        given = edited(given, _without(defaults, {**written, "preset": None, "seed": None}))
    return merge(written, given), [*folders, path.parent]


def check_memory(config: Config, limit: float | None) -> None:
    """Refuse settings whose largest job cannot fit in `limit` bytes, or else in this machine."""
    needs = peak_memory(config)
    for name in sections():
        needs |= {f"{name}.{key}": n for key, n in getattr(config, name).peak_memory().items()}
    for key, needed in needs.items():
        remedy = "lower it, or run on a larger machine"
        cost.check_memory(f"config key '{key}': this", needed, remedy, limit)


def resolve(given: Mapping[str, Any], folders: Sequence[Path] = (Path(),)) -> Config:
    """Apply the chosen preset and the device beneath the `given` settings.

    The user's files are looked for in each of `folders` in turn.
    """
    built_in, own = apply_preset(given)
    keys = dict(dotted(own)).keys()
    config = with_circuit(with_device(validate(merge(built_in, own)), keys, folders), keys, folders)
    if "floquet.phi" in keys:
        return config
    return config.model_copy(update={"floquet": config.floquet.with_strongest_phase()})


def _without(values: Settings, others: Settings) -> Settings:
    """The nested `values` whose keys are not among the `others`."""
    return {
        name: _without(value, others[name]) if name in others else value
        for name, value in values.items()
        if name not in others or (isinstance(value, dict) and isinstance(others[name], dict))
    }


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
