"""The points of a sweep, and which of them give a figure the same numbers."""

import hashlib
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qemscale.errors import InputError
from qemscale.paper.config.figures.base import Figure
from qemscale.paper.config.frozen import FILE_KEYS, freeze
from qemscale.paper.config.model import Config
from qemscale.paper.config.points import Values, combinations, value_of
from qemscale.paper.jobs import places

MAX_POINTS = 5000


class SweepPoint(NamedTuple):
    #: The swept keys' values, as they were understood.
    values: Values
    config: Config


class Drawing(NamedTuple):
    """One run of a figure's notebook, which all points with the same `options` share."""

    #: The name of its folder, which follows from the options alone.
    name: str
    options: dict[str, Any]
    config: Config


def sweep_points(
    config: Config, overrides: Mapping[str, Any], started_in: Path
) -> list[SweepPoint]:
    """Each combination of `config.sweep`, once."""
    if (count := math.prod(map(len, config.sweep.values()))) > MAX_POINTS:
        raise InputError(
            f"config key 'sweep': its {count:,} combinations are more than {MAX_POINTS:,}; "
            "give fewer values"
        )
    points = {}
    for typed in combinations(config.sweep) if config.sweep else ():
        try:
            own = freeze(overrides, started_in, typed)
        except InputError as error:
            where = ", ".join(f"{key}={value}" for key, value in typed.items())
            raise InputError(f"at the sweep's point {where}: {error}") from None
        settings = own.model_dump()
        values = {key: value_of(settings, key) for key in typed}
        points[json.dumps(values)] = SweepPoint(values, own.model_copy(update={"sweep": {}}))
    for key in config.sweep.keys() & FILE_KEYS:
        # A file goes by its name, unless two have the same.
        paths = {point.values[key] for point in points.values()} - {None}
        if len({Path(path).name for path in paths}) == len(paths):
            for point in points.values():
                point.values[key] = point.values[key] and Path(point.values[key]).name
    return list(points.values())


def drawings(figure: Figure, points: list[SweepPoint]) -> list[Drawing]:
    """One for each point."""
    notebook = (places.NOTEBOOKS / f"{figure.name}.ipynb").read_text(encoding="utf-8")
    # Data files have the seed in their names already.
    unread = {key for key in ("preset", "seed") if f"config.{key}" not in notebook}
    found = []
    for _, config in points:
        settings = {k: v for k, v in figure.settings(config).items() if k not in unread}
        options = {"settings": settings, "inputs": figure.inputs(config)}
        name = f"{figure.target}-{hashlib.sha256(json.dumps(options).encode()).hexdigest()[:12]}"
        found.append(Drawing(name, options, config))
    return found
