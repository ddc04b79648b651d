"""Run truncated MPS of one kicked-Heisenberg ring."""

from typing import Any

from qemscale.paper.floquet.collapse import sweep
from qemscale.paper.jobs.job import Job
from qemscale.paper.jobs.plain_quimb import import_uncompiled


def compute(job: Job) -> dict[str, Any]:
    import_uncompiled()
    return sweep(job["qubits"], job["couplings"], job["theta"], job["points"])
