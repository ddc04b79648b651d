"""The exact mean and variance of ln K over families of observables.

ln K = −Σλ + Σ ±λ, with a minus for each generator that anticommutes with the observable. The
paper takes these signs to be independent. Generators that no observable of the family can tell
apart share their sign, so their rates add before they are squared.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit, Layer
from qemscale.core.clifford import distinct_rows, merged_generators
from qemscale.core.noise import NoiseLayer, check_noise, sum_of_squares
from qemscale.paper.experiments.setting import draw
from qemscale.progress import track

#: (N, L): narrow, wide, shallow, deep, and the paper's two squares.
SIZES = tuple((n, depth) for n in (8, 30, 100) for depth in (1, 2, 4, 8, 16, 30, 60, 100))


class Spread(NamedTuple):
    """Sums over the noise of one circuit. The identity does not count as an observable."""

    #: Σλ, and by how much the stabilizers' mean of −ln K falls short of it: the errors that
    #: leave the ideal state as it is.
    total: float
    harmless: float
    #: The variance of ln K: as the paper has it, over the Paulis, and over the stabilizers.
    independent: float
    paulis: float
    stabilizers: float


def undone(layers: Sequence[Layer]) -> tuple[Layer, ...]:
    """The layers of the inverse circuit."""
    return tuple(tuple(gate.inverse() for gate in reversed(layer)) for layer in reversed(layers))


def input_generators(circuit: Circuit, noise: Sequence[NoiseLayer]) -> tuple[Codes, Floats]:
    """All the noise as one layer at the input: its distinct strings and their summed rates."""
    check_noise(circuit, noise)
    # Noise precedes its layer, so the last layer moves none of it and the first noise stays put.
    backward = Circuit(circuit.n_qubits, (*undone(circuit.layers[:-1]), ()))
    return merged_generators(backward, noise[::-1])


def spread(circuit: Circuit, noise: Sequence[NoiseLayer]) -> Spread:
    """At the input the stabilizers are products of Z, which see only the bits that get flipped."""
    strings, rates = input_generators(circuit, noise)
    syndromes = paulis.ANTICOMMUTE[3][strings].astype(np.uint8)
    seen = syndromes.any(axis=1)
    merged = np.bincount(distinct_rows(syndromes[seen])[1], rates[seen]).astype(float)
    return Spread(
        float(rates.sum()),
        float(rates.sum() - merged.sum() / (1 - 0.5**circuit.n_qubits)),
        sum_of_squares(noise),
        _variance(rates, 0.25**circuit.n_qubits),
        _variance(merged, 0.5**circuit.n_qubits),
    )


def spread_study(max_area: int, circuits: int, seed: int) -> dict[str, Any]:
    """The fields of `Spread` at ε = 1, shape (sizes, circuits), for the sizes within `max_area`."""
    sizes = [size for size in SIZES if size[0] * size[1] <= max_area]
    spreads = [
        [spread(*draw(*size, 1.0, seed, index)) for index in range(circuits)]
        for size in track(sizes, "circuit sizes", [n * depth for n, depth in sizes])
    ]
    return {
        "sizes": sizes,
        **dict(zip(Spread._fields, np.array(spreads).transpose(2, 0, 1), strict=True)),
    }


def _variance(rates: Floats, identity_share: float) -> float:
    """Of Σ ±λ over a group without its identity, for which every sign is a plus."""
    rest = 1 - identity_share
    return float((rates @ rates - rates.sum() ** 2 * identity_share / rest) / rest)
