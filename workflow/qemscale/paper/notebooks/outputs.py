"""Writing a figure and its table."""

import csv
import io
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from qemscale import store
from qemscale.plotting import style


def reset_style() -> None:
    """Our look, whatever the user's matplotlibrc or start-up files have set."""
    mpl.rcdefaults()
    style.use_style()


def add_note(figure: Figure, departures: Sequence[str]) -> Bbox:
    """Say below the figure which settings are not the paper's. Returns the area to save."""
    width, height = figure.get_size_inches()
    lines = textwrap.wrap(f"Unlike the paper: {'; '.join(departures)}.", int(21 * width))
    # A legend would follow the edge of the larger area, so the layout is settled first.
    figure.draw_without_rendering()
    _keep_layout(figure)
    for legend in figure.legends:
        place = legend.get_bbox_to_anchor().transformed(figure.transFigure.inverted()).frozen()
        legend.set_bbox_to_anchor(place, figure.transFigure)
    look: dict[str, Any] = {"size": 6.5, "color": "0.35", "va": "top", "parse_math": False}
    figure.text(0.05 / width, -0.01 / height, "\n".join(lines), **look)
    return Bbox([[0, -0.11 * len(lines) - 0.04], [width, height]])


def save_picture(figure: Figure, path: Path, area: Bbox | None = None) -> None:
    metadata = {"CreationDate": None} if path.suffix == ".pdf" else {}
    with store.atomic(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:], metadata=metadata, bbox_inches=area)
    _keep_layout(figure)


def _keep_layout(figure: Figure) -> None:
    """With any engine, even "none", saving would draw the figure once more to lay it out."""
    with mpl.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)


def csv_text(rows: Iterable[Mapping[str, Any]]) -> str:
    """Rows may differ in their columns; what a row lacks stays empty."""
    rows = list(rows)
    columns = [*dict.fromkeys(name for row in rows for name in row), "format_version"]
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    for row in rows:
        cells = {k: f"{v:.10g}" if isinstance(v, float) else v for k, v in row.items()}
        writer.writerow({**cells, "format_version": store.FORMAT_VERSION})
    return text.getvalue()
