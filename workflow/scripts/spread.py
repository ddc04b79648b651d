"""The mean and variance of ln K over families of observables."""

from typing import Any

from qemscale.paper.experiments.spread import spread_study
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    return spread_study(job["area"], job["circuits"], job["seed"])
