"""TEM's maps for one ring at the verifiable point."""

from typing import Any

from qemscale.paper.floquet.point.maps import build
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    return build(job["qubits"], job["rate"], job["bond"], job["theta"], job["seed"])
