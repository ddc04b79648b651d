"""What is left of the error without any tensor network: the baseline of Figs. 8 and 14."""

from collections.abc import Sequence

import numpy as np

from qemscale.arrays import Floats
from qemscale.core import clifford
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.paper.experiments.setting import with_band
from qemscale.paper.maps.stabilizers import scored_stabilizers


def mean_damping_errors(
    circuit: Circuit, noise: Sequence[NoiseLayer], count: int, seed: int
) -> Floats:
    """K√γ − 1: the error after dividing by the geometric mean damping of all Pauli strings."""
    strings = scored_stabilizers(circuit, count, seed)
    log_gamma = sum(layer.log_gamma for layer in noise)
    return np.asarray(np.expm1(clifford.log_damping(circuit, noise, strings) + log_gamma / 2))


def median_ratio(errors: Floats, others: Floats) -> tuple[float, float, float]:
    """The ratio of two median absolute errors on the same stabilizers, and its 95 % band.

    The stabilizers are resampled in pairs, so that the scatter which both share cancels.
    """

    def ratio(pairs: Floats) -> float:
        return float(np.divide(*np.median(pairs, axis=0)))

    return with_band(ratio, np.abs(np.column_stack([errors, others])))
