"""Damp low-weight observables, and refit the speed at which they spread."""

from typing import Any

from qemscale.experiments.causal_area import causal_study
from qemscale.pipeline.job import Job, run

snakemake: Any


def compute(job: Job) -> dict[str, Any]:
    return causal_study(job["circuits"], job["seed"])


run(snakemake, compute)
