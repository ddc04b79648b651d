"""The error of the paper's map against the observable's weight."""

from typing import Any

from qemscale.paper.experiments.local import weight_scan
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    return weight_scan(job["qubits"], job["depth"], job["eps"], job["bond"], job["seed"])
