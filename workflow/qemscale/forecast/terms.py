"""An observable, split into the part that noise damps and the part that it does not."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, check_noise


class SplitObservable(NamedTuple):
    """O = offset + norm · Σ weight · string, where the squares of the weights add up to 1."""

    offset: float
    norm: float
    strings: Codes
    weights: Floats


def split_observable(
    circuit: Circuit, noise: Sequence[NoiseLayer], terms: Mapping[str, float]
) -> SplitObservable:
    check_noise(circuit, noise)
    strings = paulis.encode(terms, circuit.n_qubits)
    weights = np.array(list(terms.values()), dtype=float)
    is_identity = ~strings.any(axis=1)
    damped = ~is_identity & (weights != 0)
    norm = float(np.hypot.reduce(np.abs(weights[damped]), initial=0.0))
    offset = float(weights[is_identity].sum())
    return SplitObservable(offset, norm, strings[damped], weights[damped] / norm)
