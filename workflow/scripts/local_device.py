"""Find TEM's error on a local observable of a heavy-hex device, or of the user's."""

from typing import Any

from qemscale.paper.experiments.ising import Lattice, heavy_hex
from qemscale.paper.experiments.local import device_study
from qemscale.paper.jobs import user_files
from qemscale.paper.jobs.device_noise import device_layers
from qemscale.paper.jobs.job import Job


def compute(job: Job) -> dict[str, Any]:
    key = job.parameters.get("device")
    if key and (own := device_layers(user_files.kept(key), user_files.options(key)["qubit_order"])):
        lattice = Lattice([pairs for pairs, _ in own], [noise for _, noise in own])
    else:
        layers = heavy_hex(job["rows"], 2 * job["rows"] + 1)
        lattice = Lattice.sampled(layers, job["eps"], job["seed"])
    return device_study(lattice, job["steps"], job["bonds"])
