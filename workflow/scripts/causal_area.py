"""The damping of low-weight observables against their causal area."""

from typing import Any

from qemscale.paper.experiments.causal_area import causal_study
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    return causal_study(job["circuits"], job["seed"])
