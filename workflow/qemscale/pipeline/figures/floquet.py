"""Figures of the floquet stage."""

from qemscale.pipeline.figures.base import Figure

FIGURES: list[Figure] = []
