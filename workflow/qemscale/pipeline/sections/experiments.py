"""Settings of the simulated experiments."""

from qemscale.pipeline.sections.base import Section


class Experiments(Section):
    """PEC, ZNE and TEM on sampled shots."""
