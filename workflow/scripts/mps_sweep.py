"""Run truncated MPS of one kicked-Heisenberg ring."""

import os
from typing import Any

from qemscale.paper.floquet.collapse import sweep
from qemscale.paper.jobs.job import Job

# quimb's kernels only wrap LAPACK here, and compiling them takes longer than most runs.
os.environ.setdefault("NUMBA_DISABLE_JIT", "1")


def compute(job: Job) -> dict[str, Any]:
    return sweep(job["qubits"], job["couplings"], job["theta"], job["points"])
