"""Optimise ZNE's gains and shots at each εNL."""

from typing import Any

from qemscale.core.sampling import stream
from qemscale.paper.jobs.job import Job
from qemscale.zne.optimise import optimise


def compute(job: Job) -> dict[str, Any]:
    optima = [
        optimise(errors, job["points"], job["starts"], stream(job["seed"], "zne"))
        for errors in job["errors"]
    ]
    gains, shares, log_overhead = zip(*optima, strict=True)
    return {"errors": job["errors"], "gains": gains, "shares": shares, "log_overhead": log_overhead}
