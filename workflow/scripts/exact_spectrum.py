"""The exact map's central spectrum, with the scales that the paper reads off the rates."""

from typing import Any

import numpy as np

from qemscale.core.noise import sum_of_squares
from qemscale.paper.circuits.names import has_stabilizers
from qemscale.paper.circuits.site_order import in_site_order
from qemscale.paper.jobs import samples
from qemscale.paper.jobs.job import Job
from qemscale.paper.maps.dense import exact_spectrum
from qemscale.paper.maps.dense_full import full_spectrum
from qemscale.tem.whole_map.threshold import FirstOrderMap


def compute(job: Job) -> dict[str, Any]:
    circuit, noise = in_site_order(*samples.load(job.inputs.sample))
    rates = np.concatenate([layer.rates for layer in noise])
    scales = {
        "layer_norm": np.sqrt(sum_of_squares(noise) / circuit.depth),
        # Most of a device's learned rates can be exactly zero.
        "median_rate": np.median(rates) or np.median(rates[rates > 0]),
    }
    if not has_stabilizers(job.parameters):
        return {"spectrum": full_spectrum(circuit, noise), **scales}
    threshold = FirstOrderMap(circuit, noise).rank(circuit.n_qubits // 2)
    return {"spectrum": exact_spectrum(circuit, noise), "threshold": threshold, **scales}
