"""The mean field over pairs, beside the dense noisy state."""

from typing import Any

from qemscale.paper.floquet.point.check import against_dense
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    return against_dense(job["rings"], job["steps"], job["rate"], job["theta"], job["seed"])
