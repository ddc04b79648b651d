"""The techniques' errors against depth on one kind of circuit."""

from typing import Any

from qemscale.paper.experiments.race import race
from qemscale.paper.jobs.job import Job
from qemscale.techniques.design import Allowance


def compute(job: Job) -> dict[str, Any]:
    course = job["course"], job["qubits"], job["depths"], job["eps"]
    allowance = Allowance(job["circuits"], job["shots"])
    return race(*course, allowance, job["bond"], job["strings"], job["seed"])
