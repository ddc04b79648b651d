"""Errors and discarded singular values of a small map, depth by depth."""

from typing import Any

from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job
from qemscale.paper.maps.dense import truncated_history


def compute(job: Job) -> dict[str, Any]:
    circuit, noise = samples.load(job.inputs.sample)
    history = truncated_history(circuit, noise, job["bond"], job["observables"], job["seed"])
    tails, errors = zip(*history, strict=True)
    return {"tails": tails, "errors": errors}
