"""Errors and discarded singular values of a small map, depth by depth."""

from typing import Any

from qemscale.paper.circuits.names import has_stabilizers
from qemscale.paper.circuits.site_order import in_site_order
from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job
from qemscale.paper.maps.dense import truncated_history
from qemscale.paper.maps.dense_full import full_history


def compute(job: Job) -> dict[str, Any]:
    circuit, noise = in_site_order(*samples.load(job.inputs.sample))
    if not has_stabilizers(job.parameters):
        tails, distances = zip(*full_history(circuit, noise, job["bond"]), strict=True)
        return {"tails": tails, "distances": distances}
    history = truncated_history(circuit, noise, job["bond"], job["observables"], job["seed"])
    tails, errors = zip(*history, strict=True)
    return {"tails": tails, "errors": errors}
