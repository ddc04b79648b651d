"""Run Heisenberg-picture MPOs: on a small ring at each coupling, and on a large one at J = π/4."""

from typing import Any

from qemscale.paper.floquet import mpo
from qemscale.paper.jobs.job import Job
from qemscale.paper.jobs.plain_quimb import import_uncompiled


def compute(job: Job) -> dict[str, Any]:
    import_uncompiled()
    sweep = mpo.sweep(job["qubits"], job["couplings"], job["theta"], job["bonds"])
    return sweep | mpo.verifiable_point(job["point"], job["theta"])
