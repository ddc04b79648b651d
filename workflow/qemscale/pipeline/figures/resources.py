"""The table and the figures that come from formulas."""

from qemscale.pipeline.config import Config
from qemscale.pipeline.figures.base import Figure, Inputs
from qemscale.pipeline.tasks import task


def _optima(config: Config) -> Inputs:
    section = config.zne_optimum
    shared = {"errors": section.errors, "starts": section.starts, "seed": config.seed}
    return {"optima": [task("zne_optimum", points=points, **shared) for points in section.points]}


FIGURES = [
    Figure(
        "extra_zne_optimum",
        "ZNE's best gains and shot split from a numerical search over two or more gains, on top of "
        "the Lambert-W solution, and the extrapolation bias that comes with them.",
        ("zne_optimum",),
        _optima,
    ),
]
