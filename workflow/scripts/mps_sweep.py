"""Run truncated MPS of one kicked-Heisenberg ring."""

import os
from typing import Any

from qemscale.floquet.collapse import sweep
from qemscale.pipeline.job import run

snakemake: Any

# quimb's kernels only wrap LAPACK here, and compiling them takes longer than most runs.
os.environ.setdefault("NUMBA_DISABLE_JIT", "1")
run(snakemake, lambda job: sweep(job["qubits"], job["couplings"], job["theta"], job["points"]))
