"""From the errors of learned rates to those of what depends on the rates."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from qemscale.arrays import Floats
from qemscale.core.noise import NoiseLayer, term_places
from qemscale.formats.learned_layer import LearnedLayer, RateErrors


class Carried(NamedTuple):
    """For each quantity: its change if the fit allowed negative rates, and its variance."""

    shift: Floats
    variance: Floats


def moved_errors(
    layer: LearnedLayer, places: Mapping[int, int], bound: NoiseLayer
) -> RateErrors | None:
    """The errors of `bound`, which is the layer's noise renumbered by `places`."""
    if layer.errors is None:
        return None
    terms = [
        (
            "".join(letter for letter, q in zip(letters, qubits, strict=True) if q in places),
            [places[q] for q in qubits if q in places],
            rate,
        )
        for letters, qubits, rate in layer.noise.to_sparse_list()
    ]
    into = term_places(bound, terms)
    (kept,) = np.nonzero(into >= 0)
    shape = (len(terms), len(bound.rates))
    merge = scipy.sparse.csr_array((np.ones(len(kept)), (kept, into[kept])), shape)
    errors = layer.errors
    return replace(errors, deviations=errors.deviations @ merge, offsets=errors.offsets @ merge)


def carry(errors: Mapping[NoiseLayer, RateErrors], slopes: Mapping[NoiseLayer, Floats]) -> Carried:
    """`slopes` are the derivatives by each layer's rates, of shape (terms, …)."""
    shift = np.zeros(next((slope.shape[1:] for slope in slopes.values()), ()))
    moves: dict[Hashable, Floats] = {}
    for layer, slope in slopes.items():
        if known := errors.get(layer):
            shift = shift + known.offsets @ slope
            moves[known.fit] = moves.get(known.fit, 0) + known.deviations @ slope
    return Carried(shift, sum(((move**2).sum(axis=0) for move in moves.values()), 0 * shift))
