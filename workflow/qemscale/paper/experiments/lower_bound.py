"""The universal lower bound on the sampling overhead, as Prop. 1 evaluates it."""

import numpy as np

from qemscale.core import paulis
from qemscale.core.noise import NoiseLayer


def log_lower_bound(layer: NoiseLayer) -> float:
    """ln Π ν(N⁻¹) over the layer's local channels, where the Choi purity ν is the mean of 1/f²."""
    weights = np.count_nonzero(layer.letters, axis=1)
    supports = np.where(layer.letters > 0, layer.qubits, -1)
    channel = np.unique(supports, axis=0, return_inverse=True)[1].ravel()
    total = 0.0
    for members in (np.flatnonzero(channel == index) for index in np.unique(channel)):
        weight = weights[members[0]]
        flips = paulis.anticommute(
            paulis.all_strings(weight)[:, None], layer.letters[members, :weight]
        )
        total += float(np.log(np.mean(np.exp(4 * flips @ layer.rates[members]))))
    return total
