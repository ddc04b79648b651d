"""The points of a sweep over one another: a colour for each, and a band for the seeds."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qemscale.paper.sweep.overlays import Overlay
from qemscale.paper.sweep.table import Rows, number
from qemscale.plotting import style

_MOST_IN_LEGEND = 12
_NAMES = {
    "n_qubits": "Qubits $N$",
    "depth": "Layers $L$",
    "max_bond": r"Bond dimension $\chi$",
    "bond": r"Bond dimension $\chi$",
    "median": "Median error",
    "total": r"Total error $\delta$",
    "threshold": r"Threshold bond dimension $\chi^*$",
    "needed_bond": r"Bond dimension $\chi$ needed",
    "area": "Circuit area $NL$",
    "errors": r"Mean number of errors $\varepsilon NL$",
    "x": r"Mean number of errors $\varepsilon NL$",
    "coupling_over_quarter_pi": r"$J$ in units of $\pi/4$",
}

Labels = tuple[str, ...]


def overlay_plot(title: str, rows: Rows, keys: Sequence[str], overlay: Overlay) -> Figure:
    """From rows that `table.average` has seen."""
    others = [key for key in keys if key != "seed"]
    seeds = len({row.get("seed") for row in rows})
    asked = len({_labels(row, others) for row in rows})
    rows = [row for row in rows if f"{overlay.y}_mean" in row]
    points = list(dict.fromkeys(_labels(row, others) for row in rows))
    # A column whose values differ from point to point, such as a swept ε, would keep the points
    # in separate panels. It gives further curves instead.
    by = [n for n in overlay.by if _is_shared(rows, others, n)]
    apart = [name for name in overlay.by if name not in by]
    panels: dict[Labels, dict[tuple[Labels, Labels], Rows]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        panels[_labels(row, by)][_labels(row, others), _labels(row, apart)].append(row)

    count = max(len(panels), 1)
    columns = min(count, 3)
    lines = math.ceil(count / columns)
    listed = points[:: math.ceil(len(points) / _MOST_IN_LEGEND) or 1] if others else []
    height = 0.8 + 2.1 * lines + 0.16 * (len(listed) + 1)
    figure = Figure(figsize=(style.PAGE if columns > 1 else 4.2, height), layout="constrained")
    looks = {point: _look(at, len(points)) for at, point in enumerate(points)}
    for at, (labels, curves) in enumerate(panels.items()):
        ax = figure.add_subplot(lines, columns, at + 1)
        for (point, own), curve in curves.items():
            several = sum(other == point for other, _ in curves) > 1
            aside = 0.5 * ((points.index(point) + 0.5) / len(points) - 0.5)
            _draw(ax, curve, overlay, looks[point], aside, ", ".join(own) * several)
        named = ", ".join(
            f"{n.replace('_', ' ')} {v}" for n, v in zip(by, labels, strict=True) if v
        )
        ax.set_title(named if "$" in named else textwrap.fill(named, 42), fontsize=8)
        ax.set(xlabel=_name(overlay.x), ylabel=_name(overlay.y) * (at % columns == 0))
    if len(points) < asked:
        title += f" ({asked - len(points)} of {asked} points have no such value)"
    if listed:
        handles = [Line2D([], [], label=_plain(", ".join(p)), **looks[p]) for p in listed]
        heading = ", ".join(others) + f" ({len(listed)} of {len(points)})" * (listed != points)
        figure.legend(handles=handles, title=textwrap.fill(heading, 70), loc="outside lower center")
    figure.suptitle(title + f": mean and standard deviation of {seeds} seeds" * (seeds > 1))
    return figure


def _draw(
    ax: Axes, curve: Rows, overlay: Overlay, look: dict[str, Any], aside: float, tag: str
) -> None:
    """Where x is a name, `aside` keeps the points' markers apart. `tag` ends the curve."""
    places = {row[overlay.x]: row for row in curve}
    x = np.array([number(place) for place in places])
    mean, spread = (
        np.array([number(row[f"{overlay.y}_{part}"]) for row in places.values()])
        for part in ("mean", "spread")
    )
    if "y" in overlay.log and (mean > 0).any():
        ax.set_yscale("log")
        mean = np.where(mean > 0, mean, np.nan)
    if tag:
        last = (len(x) - 1 + aside, mean[-1]) if np.isnan(x).any() else (x.max(), mean[x.argmax()])
        ax.annotate(
            tag, last, (0, 4), textcoords="offset points", size=6, color=look["color"], ha="right"
        )
    if np.isnan(x).any():
        names = [style.TECHNIQUE_NAMES.get(place, place) for place in places]
        ax.errorbar(np.arange(len(x)) + aside, mean, np.nan_to_num(spread), ls="none", **look)
        ax.set_xticks(range(len(x)), names)
        return
    x, mean, spread = (values[np.argsort(x)] for values in (x, mean, spread))
    ax.plot(x, mean, markevery=math.ceil(len(x) / 12), mfc="none", **look)
    # On a logarithmic axis a band that reached zero would have no lower edge.
    low = np.maximum(mean - spread, mean / 10) if ax.get_yscale() == "log" else mean - spread
    ax.fill_between(x, low, mean + spread, color=look["color"], alpha=0.2, lw=0)
    if "x" in overlay.log:
        ax.set_xscale("log")


def _is_shared(rows: Rows, keys: Sequence[str], column: str) -> bool:
    """Whether every point has the same several values in it."""
    values = defaultdict(set)
    for row in rows:
        values[_labels(row, keys)].add(row.get(column, ""))
    first, *rest = values.values() or [set()]
    return len(first) > 1 and all(own == first for own in rest)


def _look(index: int, count: int) -> dict[str, Any]:
    look: dict[str, Any] = style.series(index)
    if count > len(style.SERIES):
        look["color"] = mpl.colormaps["viridis"](0.92 * index / (count - 1))
    return look


def _labels(row: dict[str, Any], names: Sequence[str]) -> Labels:
    return tuple(row.get(name, "") for name in names)


def _name(column: str) -> str:
    return _NAMES.get(column) or column.replace("_", " ").capitalize()


def _plain(text: str) -> str:
    """matplotlib would read $ as the start of a formula, and hide a label that starts with _."""
    return " " * text.startswith("_") + text.replace("$", r"\$")
