"""Draw one circuit and its noise."""

import math
from typing import Any

from qemscale.core import sampling
from qemscale.core.noise import realised_error_rate
from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job
from qemscale.paper.maps.tiling import tile


def compute(job: Job) -> dict[str, Any]:
    size = job["qubits"], job["depth"]
    if options := job.options["device"]:
        from qemscale.paper.jobs.device_noise import read_line

        line = read_line(options["noise"], options["qubit_order"], options["chain"] or size[0])
        noise = tile(line.layers, *size)
        if options["rescale"] and (own := realised_error_rate(noise)):
            noise = [layer.scaled(math.log1p(job["eps"]) / math.log1p(own)) for layer in noise]
    else:
        noise = sampling.sample_noise(*size, job["eps"], job["seed"])
    return samples.pack(sampling.sample_cliffords(*size, job["seed"]), noise)
