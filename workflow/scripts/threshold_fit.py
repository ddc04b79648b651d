"""Fit χ* = aL²."""

from typing import Any

import numpy as np

from qemscale.paper.jobs.job import Job, load
from qemscale.paper.maps.threshold_fit import fit_quadratic


def compute(job: Job) -> dict[str, Any]:
    scans = [load(path) for path in job.inputs.scans]
    depths, ranks = scans[0]["depths"], np.array([scan["ranks"] for scan in scans])
    fit = fit_quadratic(depths, ranks.max(axis=2))
    # Scans stored by earlier releases lack the count. They are of a line, whose law needs none.
    errors = np.mean([scan.arrays.get("errors_per_site", np.nan) for scan in scans])
    return {"depths": depths, "ranks": ranks, "errors_per_site": errors, **fit._asdict()}
