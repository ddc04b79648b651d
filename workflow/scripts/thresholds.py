"""The rank of every link of the first-order map, at every depth of one circuit."""

from typing import Any

from qemscale.core.clifford import merged_generators
from qemscale.paper.circuits.patches import first_layers
from qemscale.paper.circuits.site_order import in_site_order
from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job
from qemscale.progress import track
from qemscale.tem.whole_map.threshold import FirstOrderMap


def compute(job: Job) -> dict[str, Any]:
    problem, depths = samples.load(job.inputs.sample), range(1, job["depth"] + 1)
    parts = (first_layers(*problem, depth) for depth in track(depths, "χ*", depths))
    return {
        "depths": depths,
        "ranks": [FirstOrderMap(*in_site_order(*part)).ranks() for part in parts],
        "errors_per_site": len(merged_generators(*problem)[1]) / (job["qubits"] * job["depth"]),
    }
