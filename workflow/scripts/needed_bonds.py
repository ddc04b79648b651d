"""The bond dimension that one circuit's map needs, depth by depth."""

from typing import Any

from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job
from qemscale.paper.maps.needed_bonds import TRUSTED, needed_bonds


def compute(job: Job) -> dict[str, Any]:
    bonds = needed_bonds(*samples.load(job.inputs.sample), job["bond"])
    return {"bonds": list(bonds), "limit": int(TRUSTED * job["bond"])}
