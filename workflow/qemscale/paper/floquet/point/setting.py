"""The noisy ring that every part of the experiment shares."""

import math
from dataclasses import replace

from qemscale.core.noise import NoiseLayer
from qemscale.core.sampling import sample_noise
from qemscale.paper.floquet import closed_form
from qemscale.paper.floquet.model import Ring, compiled_depth


def noisy_ring(
    n_qubits: int, error_rate: float, theta: float, seed: int, steps: int | None = None
) -> tuple[Ring, list[NoiseLayer]]:
    """A ring with a strong parity, and the paper's random noise scaled to a realised ε.

    It takes t = (N − 2)/4 steps unless `steps` is given.
    """
    # The best φ depends on t alone.
    width = n_qubits if steps is None else 4 * steps + 2
    ring = replace(closed_form.strongest_ring(width, theta), n_qubits=n_qubits)
    depth = int(compiled_depth(ring.steps))
    noise = sample_noise(n_qubits, depth, error_rate, seed, ring=True)
    factor = n_qubits * depth * math.log1p(error_rate) / sum(layer.log_gamma for layer in noise)
    return ring, [layer.scaled(factor) for layer in noise]
