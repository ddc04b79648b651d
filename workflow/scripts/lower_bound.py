"""The lower bound on the overhead and ln γ, summed over the layers so far."""

from typing import Any

import numpy as np

from qemscale.paper.experiments.lower_bound import log_lower_bound
from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    _, noise = samples.load(job.inputs.sample)
    return {
        "log_bound": np.cumsum([log_lower_bound(layer) for layer in noise]),
        "log_gamma": np.cumsum([layer.log_gamma for layer in noise]),
    }
