"""What the studies share: their random circuits, and confidence bands for what they measure."""

from collections.abc import Callable, Sequence

import numpy as np

from qemscale.arrays import Floats
from qemscale.core import clifford, paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.core.sampling import random_brickwork, sample_noise, stream


def draw(
    n_qubits: int, depth: int, error_rate: float, seed: int, index: int = 0
) -> tuple[Circuit, list[NoiseLayer]]:
    """A brickwork circuit and its noise, scaled so that ln γ/NL is exactly `error_rate`.

    Unlike those of `random_brickwork`, circuits of different sizes share no layers.
    """
    own = int(stream(seed, "experiment", n_qubits, depth, index).integers(2**63))
    noise = sample_noise(n_qubits, depth, 1.0, own)
    return random_brickwork(n_qubits, depth, own), with_errors(noise, error_rate * n_qubits * depth)


def with_errors(noise: Sequence[NoiseLayer], errors: float) -> list[NoiseLayer]:
    """The same noise, scaled so that ln γ is `errors`."""
    factor = errors / sum(layer.log_gamma for layer in noise)
    return [layer.scaled(factor) for layer in noise]


def one_stabilizer(circuit: Circuit, rng: np.random.Generator) -> str:
    """A random stabilizer of the output, other than the identity."""
    strings = clifford.random_stabilizers(circuit, 32, rng)
    return paulis.decode(strings[strings.any(axis=1)])[0]


def with_band(statistic: Callable[[Floats], float], sample: Floats) -> tuple[float, float, float]:
    """A statistic of the rows of `sample` and its 95 % bootstrap band; NaN for under two rows."""
    if len(sample) < 2:
        return np.nan, np.nan, np.nan
    picks = np.random.default_rng(0).integers(len(sample), size=(400, len(sample)))
    value = float(statistic(sample))
    low, high = np.quantile([statistic(sample[pick]) for pick in picks], [0.025, 0.975])
    return value, min(value, low), max(value, high)
