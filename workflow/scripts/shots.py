"""Run PEC, ZNE and TEM on sampled shots at each εNL."""

from typing import Any

from qemscale.paper.experiments.scan import scan
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    names = ("qubits", "depth", "errors", "shots", "repeats", "bond", "seed")
    return scan(*(job[name] for name in names), dephasing=job["noise"] == "dephasing")
