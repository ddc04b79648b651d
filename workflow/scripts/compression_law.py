"""Measure TEM's error on both sides of χ*, and refit its corrected laws."""

from typing import Any

from qemscale.experiments.compression import compression_study
from qemscale.pipeline.job import Job, run

snakemake: Any


def compute(job: Job) -> dict[str, Any]:
    return compression_study(job["area"], job["bond"], job["seed"])


run(snakemake, compute)
