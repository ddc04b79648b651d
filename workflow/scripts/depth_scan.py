"""χ* and TEM's error against depth, on one coupling graph."""

from typing import Any

from qemscale.paper.experiments.connectivity import depth_scan
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    names = ("connectivity", "qubits", "depths", "eps", "bond", "circuits", "seed")
    return depth_scan(*(job[name] for name in names))
