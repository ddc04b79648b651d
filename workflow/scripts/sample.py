"""Draw one circuit and its noise."""

from typing import Any

from qemscale.core.sampling import sample_cliffords
from qemscale.paper.circuits.names import is_brickwork
from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job
from qemscale.paper.jobs.problems import draw_problem


def compute(job: Job) -> dict[str, Any]:
    circuit, noise = draw_problem(job.parameters)
    if is_brickwork(job.parameters):
        return samples.pack(sample_cliffords(job["qubits"], job["depth"], job["seed"]), noise)
    return samples.pack_gates(circuit, noise)
