"""Which figures a folder holds, and whether they are those of a given config."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.figures.base import Figure
from qemscale.paper.config.model import Config
from qemscale.paper.config.summary import departures
from qemscale.paper.jobs import records
from qemscale.paper.jobs.records import Record


def figure_options(figure: Figure, config: Config) -> dict[str, Any]:
    """All of `config` that the figure depends on."""
    options = {
        "settings": figure.settings(config),
        "inputs": figure.inputs(config),
        "departures": departures(config, figure),
    }
    return dict(json.loads(json.dumps(options)))


def shows(record: Record, figure: Figure, config: Config) -> bool:
    return bool(record["depends_on"] == figure_options(figure, config))


def figure_records(folder: Path) -> dict[str, Record]:
    """The record of each intact figure, by its name and in reading order."""
    built = records.built(folder)
    first = {name: name + figure.suffixes[0] for name, figure in FIGURES.items()}
    return {name: built[file] for name, file in first.items() if file in built}


def from_other_settings(config: Config, remade: Collection[str]) -> list[str]:
    """The results in the preset's folder that `config` would not give, apart from `remade`."""
    folder, found = Path("figures", config.preset), []
    manifest = records.read_manifest(folder)
    for figure in FIGURES.values():
        name = figure.name + figure.suffixes[0]
        there = (folder / name).exists() and str(folder / name) not in remade
        if there and not (name in manifest and shows(manifest[name], figure, config)):
            found.append(figure.target)
    whole = config.model_dump(mode="json")
    for name in sorted(manifest.keys() - {f.name + f.suffixes[0] for f in FIGURES.values()}):
        there = (folder / name).exists() and str(folder / name) not in remade
        if there and manifest[name].get("config") != whole:
            found.append(name)
    return found
