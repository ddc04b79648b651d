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
from qemscale.paper.config.presets import apply_preset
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
    folders = [folder, started_in or folder]
    paths = (place / "config.yaml" for place in folders)
    path = next((path for path in paths if os.path.lexists(path)), HOME / "config.yaml")
    # A line that still holds its default would otherwise mask a preset, or the device.
    written = edited(read_file(path), shared_defaults())
    # Snakemake has run its sources together, so here a dotted key may repeat a nested one.
    given = merge(*(nested({key: typed(value)}) for key, value in overrides.items()))
    if isinstance(given.get("presets"), dict) and PRESETS.keys() <= given["presets"].keys():
        given = _without_copied_lines(given, written)
    given = merge(written, given, nested(typed(point or {})))
    config = resolve(given, [*folders, path.parent])
    _check_names(config)
    return config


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
    return with_circuit(with_device(validate(merge(built_in, own)), keys, folders), keys, folders)


def _without_copied_lines(copy: Settings, written: Settings) -> Settings:
    """A whole copy of config.yaml is read like the original: only its edits count.

    It still overrides the edits in the original, and its top-level keys all hold.
    """
    changed = dict(dotted(written))
    defaults = {
        name: {key: value for key, value in values.items() if f"{name}.{key}" not in changed}
        for name, values in shared_defaults().items()
        if name in sections()
    }
    return edited(copy, defaults)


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
