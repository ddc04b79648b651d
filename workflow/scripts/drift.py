"""Mitigate drifted noise with the model that was learned before."""

from typing import Any

from qemscale.paper.experiments.drift import depth_study, sampled_drift
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    names = ("qubits", "depth", "drifts", "shots", "repeats", "bond", "seed")
    return sampled_drift(*(job[name] for name in names)) | depth_study(job["qubits"], job["seed"])
