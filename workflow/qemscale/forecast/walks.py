"""Random walks of single Pauli strings, which sample the whole operator and drop none of it.

A gate takes a string to each of its images with the square of their overlap as the chance. This
ignores interference, which is right on average for random circuits, and exact for Clifford ones.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from qemscale.arrays import Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.forecast import kernels, packing
from qemscale.forecast.steps import LayerSteps, backward_steps
from qemscale.forecast.terms import SplitObservable, split_observable

WALKS = 1024


def log_tem_variance(
    circuit: Circuit, noise: Sequence[NoiseLayer], terms: Mapping[str, float]
) -> float:
    """An estimate of ln ‖M†[O]‖², the sum of the squared coefficients without the identity's.

    M† divides each path of strings by its fidelity f, so this is the mean of 1/f² over the walks.
    """
    observable = split_observable(circuit, noise, terms)
    if not observable.norm:
        return -math.inf
    exponents, chances = walk(backward_steps(circuit, noise), observable)
    return 2 * math.log(observable.norm) + log_mean(2 * exponents, chances)


def walk(layers: Sequence[LayerSteps], observable: SplitObservable) -> tuple[Floats, Floats]:
    """Each walk's −ln f, and its share of the operator's squared norm."""
    rng, squares = np.random.default_rng(0), observable.weights**2
    repeats = np.ceil(WALKS * squares).astype(int).clip(1)
    words = np.repeat(packing.pack(observable.strings), repeats, axis=1)
    count = words.shape[1]
    exponents, reached = np.zeros(count), packing.reached(words)
    draws = rng.random(count + 2**16)
    for gates, noise in layers:
        starts = rng.integers(2**16, size=len(gates)).tolist()
        for (first, second, blocks, _), start in zip(gates, starts, strict=True):
            if reached[first] or reached[second]:
                reached[first] = reached[second] = True
                kernels.step_at_random(words, first, second, blocks.transfer, draws, start)
        reached = packing.reached(words)
        if noise is not None:
            exponents += noise.exponents(words, count, reached)
    return exponents, np.repeat(squares / repeats, repeats)


def log_mean(logs: Floats, chances: Floats) -> float:
    top = logs.max()
    return float(top + np.log(chances @ np.exp(logs - top)))
