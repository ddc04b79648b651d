"""The rank of every link of the first-order map, at every depth of one circuit."""

from typing import Any

from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job, load
from qemscale.progress import track
from qemscale.tem.whole_map.threshold import FirstOrderMap


def compute(job: Job) -> dict[str, Any]:
    sample, depths = load(job.inputs.sample), range(1, job["depth"] + 1)
    maps = (FirstOrderMap(*samples.unpack(sample, depth)) for depth in track(depths, "χ*", depths))
    return {"depths": depths, "ranks": [first_order.ranks() for first_order in maps]}
