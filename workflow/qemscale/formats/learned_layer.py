"""One learned layer, with all that its source says about where it belongs."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy

from qemscale.arrays import Floats
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer, SparseTerm, term_places
from qemscale.core.program import Position

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class RateErrors:
    """How far a layer's rates may be from the device's."""

    #: Shape (rows, terms), dense or sparse. The rates' covariance is its transpose times itself.
    deviations: Any
    #: What the fit would add to each rate if it allowed negative ones, and so had no bias.
    offsets: Floats
    #: Layers from one fit share it, and the rows of their deviations then go together.
    fit: Hashable


class GateKey(NamedTuple):
    """The gates to which a map belongs. None stands for any."""

    name: str | None
    pair: Pair | None


@dataclass(frozen=True, eq=False)
class LearnedLayer:
    """A noise channel in its source's qubit numbers. None stands for what the source leaves out.

    The numbers are the device's if `qubits` is given, and otherwise the circuit's if `pairs` is.
    """

    noise: NoiseLayer
    #: The device's qubits on which it was learned, in the order listed.
    qubits: tuple[int, ...] | None = None
    #: The qubits of each two-qubit gate, and the gates themselves.
    pairs: tuple[Pair, ...] | None = None
    gates: tuple[Gate, ...] | None = None
    position: Position | None = None
    #: Its key in a dictionary, such as a box's reference.
    name: str | None = None
    #: How many qubits the source says it has.
    width: int | None = None
    readout: bool = False
    #: Whether it may count the qubits of its own box only, as a `PauliLindbladMap` may.
    may_be_local: bool = False
    #: Whether reading it rested on the assumed order of dense labels.
    order_assumed: bool = False
    errors: RateErrors | None = None
    #: For readout noise that was learned apart from them: the flips of the initial state.
    preparation: "LearnedLayer | None" = None
    #: For the noise of one gate and not of a layer. `noise` then counts that gate's two qubits.
    of_gate: GateKey | None = None


def independent_errors(
    noise: NoiseLayer, terms: list[SparseTerm], groups: list[int], stds: Any
) -> RateErrors | None:
    """From a learner's `rates_std`. Term i has the rate of `groups[i]`, and shares its error."""
    stds = np.nan_to_num(np.asarray(stds, dtype=float), posinf=0)
    if not stds.any():
        return None
    places = term_places(noise, terms)
    rows = np.array(groups)[places >= 0]
    shape = (len(stds), len(noise.rates))
    deviations = scipy.sparse.csr_array((stds[rows], (rows, places[places >= 0])), shape)
    return RateErrors(deviations, np.zeros(shape[1]), object())
