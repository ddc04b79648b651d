"""TEM's compression error on both sides of χ*."""

from typing import Any

from qemscale.paper.experiments.compression import compression_study
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    return compression_study(job["area"], job["bond"], job["seed"])
