"""TEM's error on local observables of a kicked Ising chain."""

from typing import Any

from qemscale.paper.experiments.local import chain_study
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    return chain_study(job["qubits"], job["steps"], job["eps"], job["bonds"], job["seed"])
