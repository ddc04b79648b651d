"""The biases of ZNE and TEM on mirrored circuits with T gates."""

from typing import Any

from qemscale.paper.experiments.mirror import mirror_study
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    return mirror_study(
        job["qubits"], job["depth"], job["rate"], job["gates"], job["circuits"], job["seed"]
    )
