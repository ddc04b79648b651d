"""Figures of the experiments stage."""

from qemscale.pipeline.figures.base import Figure

FIGURES: list[Figure] = []
