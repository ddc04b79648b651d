"""Build and score one TEM map."""

import ctypes
import platform
from typing import Any

import numpy as np

from qemscale.paper.circuits.names import has_stabilizers
from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job
from qemscale.paper.jobs.resume import checkpoint_for
from qemscale.paper.maps.stabilizers import stabilizer_errors
from qemscale.tem.whole_map.build import build_tem


def keep_freed_memory() -> None:
    """Have glibc reuse an update's temporaries. Fresh pages take up to a fifth of a large build."""
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, mmap_max = -1, -4
        for option, value in ((trim_threshold, 2**30), (mmap_max, 0)):
            ctypes.CDLL(None).mallopt(option, value)


def compute(job: Job) -> dict[str, Any]:
    keep_freed_memory()
    circuit, noise = samples.load(job.inputs.sample)
    with checkpoint_for(job) as checkpoint:
        tem = build_tem(
            circuit,
            noise,
            job["bond"],
            job.threads,
            method=job["method"],
            progress=False,
            checkpoint=checkpoint,
            checkpoint_interval=job.options["checkpoint_interval"],
        )
    width = max(tem.bond_dimensions)
    arrays: dict[str, Any] = {
        "compression_error": tem.compression_error,
        "bond_dimensions": tem.bond_dimensions,
        "spectra": [np.pad(values, (0, width - len(values))) for values in tem.spectra()],
    }
    if has_stabilizers(job.parameters):
        arrays["errors"] = stabilizer_errors(tem, circuit, noise, job["observables"], job["seed"])
    return arrays
