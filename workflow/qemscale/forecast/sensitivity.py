"""How the value depends on each rate: the propagation, differentiated in reverse."""

import copy
from collections.abc import Mapping, Sequence

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.forecast import packing
from qemscale.forecast.propagation import ROUNDING, Mixed, PauliSum
from qemscale.forecast.steps import backward_steps
from qemscale.forecast.terms import split_observable


def sensitivities(
    circuit: Circuit,
    noise: Sequence[NoiseLayer],
    terms: Mapping[str, float],
    gain: float = 0.0,
    max_strings: int = 2000,
) -> list[Floats]:
    """∂⟨O⟩/∂λ for each layer's `rates`, at the point where all the noise is `gain` times as strong.

    It is −2 times the signal on the strings that anticommute with the generator. Only the
    `max_strings` largest are followed, so a zero proves nothing where the forecast is unconverged.
    """
    _, norm, strings, weights = split_observable(circuit, noise, terms)
    layers = backward_steps(circuit, noise)
    operator = PauliSum(strings, weights, [1.0, gain], limit=max_strings, floor=ROUNDING)
    # Only the start of each layer is stored, and its tape is made again when it is needed.
    starts = []
    for layer in layers:
        starts.append(_copy(operator))
        operator.through([layer])
    # The mean of each kept string in the state that enters the layer.
    means = packing.is_diagonal(operator.words[:, : operator.count]).astype(float)
    slopes = []
    for gates, tables in layers[::-1]:
        assert tables is not None
        operator = starts.pop()
        count, operator.tape = operator.count, []
        operator.through_gates(gates)
        exponents = operator.through_noise(tables)
        carried = means * operator.values[: operator.count, -1]
        rows = np.flatnonzero(carried)
        words = np.ascontiguousarray(operator.words[:, rows])
        slopes.append(-2 * norm * tables.anticommuting(words, carried[rows]))
        means *= np.exp(-gain * exponents)
        means = _rewound(operator.tape, means, len(operator.hashes))[:count]
    return slopes


def _copy(operator: PauliSum) -> PauliSum:
    twin, count = copy.copy(operator), operator.count
    twin.words, twin.hashes = operator.words[:, :count].copy(), operator.hashes[:count].copy()
    twin.values = operator.values[:count].copy()
    return twin


def _rewound(tape: list[Mixed | Array], last: Floats, rows: int) -> Floats:
    """The strings' means after the gates, from those before. Row −1 stands for a missing one."""
    means = np.zeros(rows + 1)
    means[: len(last)] = last
    for entry in tape[::-1]:
        if isinstance(entry, Mixed):
            moved = np.einsum("gab,gb->ga", entry.matrices[entry.blocks], means[entry.after])
            means[entry.after] = 0
            means[entry.before] = moved
            means[-1] = 0
        else:
            moved, means = means[: len(entry)], np.zeros(rows + 1)
            means[entry] = moved
    return means
