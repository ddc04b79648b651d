"""The noisy means at the verifiable point, for every ring up to a size."""

from typing import Any

from qemscale.paper.floquet.point.means import scan
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    return scan(job["qubits"], job["rate"], job["theta"], job["seed"])
