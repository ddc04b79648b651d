"""The lower bound on the overhead and ln γ, summed over the layers so far."""

from typing import Any

import numpy as np

from qemscale.jobs import samples
from qemscale.jobs.job import Job
from qemscale.theory.bound import log_lower_bound


def compute(job: Job) -> dict[str, Any]:
    _, noise = samples.load(job.inputs.sample)
    return {
        "log_bound": np.cumsum([log_lower_bound(layer) for layer in noise]),
        "log_gamma": np.cumsum([layer.log_gamma for layer in noise]),
    }
