"""Settings of the verifiable model."""

from qemscale.pipeline.sections.base import Section


class Floquet(Section):
    """The kicked-Heisenberg model (Figs. 5, 6 and 7)."""


class Advantage(Section):
    """The advantage experiment on small rings."""
