"""A map's systematic error on stabilizer observables (appendix "Compression-induced ...")."""

from collections.abc import Sequence

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import clifford
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.core.sampling import stream
from qemscale.tem.whole_map.map import TemMap


def scored_stabilizers(circuit: Circuit, count: int, seed: int) -> Codes:
    """The random stabilizers of a seed. Errors can be paired because all are taken on these."""
    return clifford.random_stabilizers(circuit, count, stream(seed, "stabilizers"))


def stabilizer_errors(
    tem: TemMap, circuit: Circuit, noise: Sequence[NoiseLayer], count: int, seed: int
) -> Floats:
    """K·(M†)_ββ − 1, with its sign, for `count` random stabilizers of the output."""
    strings = scored_stabilizers(circuit, count, seed)
    return tem.diagonal_of(strings, clifford.log_damping(circuit, noise, strings)) - 1


def quantiles(errors: Array) -> Floats:
    """The 16 %, 50 % and 84 % quantiles of ΔO = |error|, over the last axis."""
    return np.asarray(np.quantile(np.abs(errors), [0.16, 0.5, 0.84], axis=-1))
