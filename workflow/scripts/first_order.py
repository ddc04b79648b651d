"""Ranks and the central spectrum of the first-order map."""

from typing import Any

from qemscale.paper.circuits.site_order import in_site_order
from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job
from qemscale.tem.whole_map.threshold import FirstOrderMap


def compute(job: Job) -> dict[str, Any]:
    first_order = FirstOrderMap(*in_site_order(*samples.load(job.inputs.sample)))
    return {"ranks": first_order.ranks(), "spectrum": first_order.spectrum(job["qubits"] // 2)}
