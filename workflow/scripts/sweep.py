"""Gather one figure's tables from the points of a sweep, and plot them over one another."""

from pathlib import Path

from qemscale import store
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.jobs.job import Job
from qemscale.paper.notebooks import outputs
from qemscale.paper.sweep import table
from qemscale.paper.sweep.overlays import OVERLAYS
from qemscale.paper.sweep.plot import overlay_plot


def main(job: Job) -> None:
    *pictures, numbers = job.outputs
    figure, points = FIGURES[numbers.stem], job.options["points"]
    rows = table.combine((Path(name), values) for name, values in points)
    keys, overlay = list(points[0][1]), OVERLAYS[figure.target].fitted_to(rows)
    table.average(rows, keys, overlay)
    store.write_text(numbers, outputs.csv_text(rows))
    outputs.reset_style()
    plot = overlay_plot(figure.title, rows, keys, overlay)
    for path in pictures:
        outputs.save_picture(plot, path)
