"""Measure c_b, and this machine's power."""

from typing import Any

import psutil

from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job
from qemscale.paper.maps import speed


def compute(job: Job) -> dict[str, Any]:
    flops = speed.product_rate()
    cost = speed.contraction_cost(*samples.load(job.inputs.sample), job["bond"], flops)
    return {
        "contraction_cost": cost,
        "core_flops": flops,
        "cores": psutil.cpu_count(logical=False) or 1,
    }
