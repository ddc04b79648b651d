"""One table for all the points of a sweep."""

import csv
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

from qemscale.paper.config.points import Values
from qemscale.paper.sweep.overlays import Overlay

Rows = list[dict[str, Any]]


def combine(tables: Iterable[tuple[Path, Values]]) -> Rows:
    """The rows of each point's file, after the values of that point."""
    rows = []
    for path, values in tables:
        swept = {key: _cell(value) for key, value in values.items()}
        with path.open(encoding="utf-8", newline="") as file:
            rows += [swept | row | swept for row in csv.DictReader(file)]
    return [{name: row[name] for name in row if name != "format_version"} for row in rows]


def average(rows: Rows, keys: Sequence[str], overlay: Overlay) -> None:
    """Give each plotted row the mean and the standard deviation of its value over the seeds.

    Rows of one seed at the same place, such as several circuits, are averaged first.
    """
    others = [key for key in keys if key != "seed"]
    places: dict[tuple[str, ...], Rows] = defaultdict(list)
    for row in rows:
        wanted = all(row.get(name) in values for name, values in overlay.where.items())
        if wanted and row.get(overlay.x) and math.isfinite(number(row.get(overlay.y))):
            places[tuple(row.get(name, "") for name in (*others, *overlay.by, overlay.x))] += [row]
    for place in places.values():
        seeds = defaultdict(list)
        for row in place:
            seeds[row.get("seed")].append(number(row[overlay.y]))
        means = list(map(fmean, seeds.values()))
        for row in place:
            row[f"{overlay.y}_mean"] = fmean(means)
            row[f"{overlay.y}_spread"] = stdev(means) if len(means) > 1 else None


def number(cell: Any) -> float:
    """NaN for a cell that is empty or holds text."""
    try:
        return float(cell)
    except (TypeError, ValueError):
        return math.nan


def _cell(value: Any) -> str:
    if isinstance(value, str):
        # A spreadsheet would run a file name such as =1+1 as a formula.
        return "'" * value.startswith(tuple("=+-@")) + value
    return f"{value:.10g}" if isinstance(value, float) else json.dumps(value)
