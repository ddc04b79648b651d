"""All tables and figures, in reading order."""

from qemscale.paper.config.figures import experiments, floquet, race, resources, tem
from qemscale.paper.config.figures.base import Figure

_ALL = [*resources.FIGURES, *tem.FIGURES, *floquet.FIGURES, *experiments.FIGURES, *race.FIGURES]

FIGURES: dict[str, Figure] = {
    **{figure.name: figure for figure in _ALL if figure.name.startswith("table")},
    **{f.name: f for f in sorted(_ALL, key=lambda f: f.name) if f.name.startswith("fig")},
    **{figure.name: figure for figure in _ALL if figure.name.startswith("extra")},
}
