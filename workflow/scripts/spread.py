"""Find the exact mean and variance of ln K in circuits of many sizes."""

from typing import Any

from qemscale.experiments.spread import spread_study
from qemscale.pipeline.job import Job, run

snakemake: Any


def compute(job: Job) -> dict[str, Any]:
    return spread_study(job["area"], job["circuits"], job["seed"])


run(snakemake, compute)
