"""The settings and data of a notebook that is run by hand."""

import json
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qemscale.errors import InputError
from qemscale.paper.config.figures.base import Figure, Inputs
from qemscale.paper.config.frozen import files_of
from qemscale.paper.config.keys import dotted
from qemscale.paper.config.model import PRESETS, Config
from qemscale.paper.config.points import changed
from qemscale.paper.config.settings import load_config


class NoData(InputError):
    """Jupyter shows this as its message alone, without the calls that led to it."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


class Found(NamedTuple):
    folder: Path
    config: Config
    inputs: Inputs


def find(
    figure: Figure, preset: str | None, run: Mapping[str, Any] | None, settings: Mapping[str, Any]
) -> Found:
    """An executed copy keeps the settings of its `run`. Any other takes the folder's.

    `settings` change single keys of either. Raises `NoData` with the command that makes the data.
    """
    folder = _folder()
    if run and preset in (None, run["settings"]["preset"]):
        config = Config.model_validate(run["settings"])
        # Notebooks executed by an earlier release hold only some of their settings.
        if "output" in run and not settings:
            wanted = [Found(folder, config, run["inputs"])]
        else:
            files = {key: str(folder / path) for key, path in files_of(config).items()}
            config = changed(config, {**files, **settings})
            wanted = [Found(folder, config, figure.inputs(config))]
    else:
        if run:
            own = dict(dotted(run["settings"]))
            settings = {key: value for key, value in settings.items() if value != own.get(key)}
        first = load_config(folder, {"preset": preset} if preset else {}).preset
        names = [first] if preset else [first, *reversed(PRESETS)]
        configs = [load_config(folder, {"preset": name}, point=settings) for name in names]
        wanted = [Found(folder, config, figure.inputs(config)) for config in configs]
    for found in wanted:
        if all((folder / path).exists() for group in found.inputs.values() for path in group):
            return found
    raise NoData(
        f"the data for these settings is not in {folder} yet; make it there with\n"
        f"    {_command(figure, wanted[0].config, folder)}"
    )


def _folder() -> Path:
    """The run's folder. Executed notebooks lie up to six levels below it."""
    here = Path.cwd()
    for folder in [here, *here.parents][:7]:
        if any((folder / name).exists() for name in (".snakemake", "config.yaml", "figures")):
            return folder
    return here.parent if here.name == "notebooks" else here


def _command(figure: Figure, config: Config, folder: Path) -> str:
    """With every key that this folder's own config would set otherwise."""
    try:
        words, own = [f"preset={config.preset}"], load_config(folder, {"preset": config.preset})
    except InputError:
        # The preset came from a --configfile.
        words, own = [], load_config(folder, {})
    usual = dict(dotted(own.model_dump(exclude={"sweep"})))
    for key, value in dotted(config.model_dump(exclude={"preset", "sweep"})):
        if value != usual.get(key):
            words.append(f"{key}={value if isinstance(value, str) else json.dumps(value)}")
    command = "./run" if (folder / "run").exists() else "qemscale run"
    return f"{command} {figure.target} --config {shlex.join(words)}"
