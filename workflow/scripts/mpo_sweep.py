"""Run Heisenberg-picture MPOs: on a small ring at each coupling, and on a large one at J = π/4."""

import os
from typing import Any

from qemscale.paper.floquet import mpo
from qemscale.paper.jobs.job import Job

os.environ.setdefault("NUMBA_DISABLE_JIT", "1")  # as in mps_sweep.py


def compute(job: Job) -> dict[str, Any]:
    sweep = mpo.sweep(job["qubits"], job["couplings"], job["theta"], job["bonds"])
    return sweep | mpo.verifiable_point(job["point"], job["theta"])
