"""The part of a noisy circuit that M†[O] depends on.

Carried back through the ideal gates, O fills its backward cone. The inverse noise acts on the way
forward again, so what it adds does not shrink back: it spreads through the forward cone of that
cone. Gates and noise outside both change nothing, and are left out exactly.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Codes
from qemscale.core import paulis
from qemscale.core.circuit import Circuit, Layer
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer
from qemscale.tem.schedule import letter_sets
from qemscale.tem.schedule.order import Pair

#: Shape (masks, letters): whether a letter anticommutes with any in a set.
_FLIPS_ANY = letter_sets.HOLDS @ paulis.ANTICOMMUTE
#: The work of an update outside the backward cone, relative to one inside.
_OUTER_WORK = 0.15


class Cone(NamedTuple):
    """What is left of a circuit and its noise, in the user's numbering."""

    circuit: Circuit
    noise: list[NoiseLayer]
    qubits: list[int]
    #: For each layer, the sets of letters that O may have where it meets the layer's noise.
    inner: list[Array]
    #: How often each pair of qubits is updated, and roughly how much work that brings.
    counts: Counter[Pair]
    pairs: dict[Pair, float]


def merge_one_qubit_gates(circuit: Circuit) -> Circuit:
    """One gate for each run of one-qubit gates. Sets of letters would grow along such a run."""

    @cache
    def product(*run: Gate) -> Gate:
        unitary = run[0].unitary
        for gate in run[1:]:
            unitary = gate.unitary @ unitary
        return Gate(unitary, run[0].qubits) if run[1:] else run[0]

    def merged(layer: Layer) -> Iterator[Gate]:
        runs: dict[int, list[Gate]] = {}
        for gate in layer:
            if len(gate.qubits) == 1:
                runs.setdefault(gate.qubits[0], []).append(gate)
            else:
                yield from (product(*runs.pop(qubit)) for qubit in gate.qubits if qubit in runs)
                yield gate
        yield from (product(*run) for run in runs.values())

    return Circuit(circuit.n_qubits, tuple(tuple(merged(layer)) for layer in circuit.layers))


def cone_of(circuit: Circuit, noise: Sequence[NoiseLayer], strings: Codes) -> Cone:
    """The gates and noise terms that matter for any sum of the Pauli `strings`."""
    masks = letter_sets.masks_of(strings)
    qubits = {qubit for qubit, mask in enumerate(masks) if mask != letter_sets.IDENTITY}
    effects: dict[tuple[int, tuple[int, ...], bool], tuple[int, ...] | None] = {}

    def carry(gate: Gate, backward: bool) -> bool:
        """Take `masks` through a gate, and say whether it does anything."""
        before = tuple([masks[qubit] for qubit in gate.qubits])
        if max(before) == letter_sets.IDENTITY:
            return False
        if (key := (id(gate.action), before, backward)) not in effects:
            matrix = gate.action.transfer.T if backward else gate.action.transfer
            idle = letter_sets.is_idle(matrix, before)
            effects[key] = None if idle else letter_sets.images(matrix, before)
        for qubit, mask in zip(gate.qubits, effects[key] or before, strict=True):
            masks[qubit] = mask
        return effects[key] is not None

    inner = []
    for layer in reversed(circuit.layers):
        for gate in reversed(layer):
            carry(gate, backward=True)
        inner.append(np.array(masks))
    inner.reverse()

    layers, channels = [], []
    counts: Counter[Pair] = Counter()
    pairs: dict[Pair, float] = {}
    for layer, channel, inside in zip(circuit.layers, noise, inner, strict=True):
        channels.append(_visible(channel, np.array(masks)))
        layers.append(tuple(gate for gate in layer if carry(gate, backward=False)))
        qubits.update(qubit for gate in layers[-1] for qubit in gate.qubits)
        for a, b in coupled_pairs(layers[-1], channels[-1]):
            work = 1.0 if max(inside[a], inside[b]) > letter_sets.IDENTITY else _OUTER_WORK
            pairs[a, b] = pairs.get((a, b), 0.0) + work
            counts[a, b] += 1
    kept = Circuit(circuit.n_qubits, tuple(layers))
    return Cone(kept, channels, sorted(qubits), inner, counts, pairs)


def coupled_pairs(layer: Layer, channel: NoiseLayer) -> list[Pair]:
    """The pairs of qubits that a layer's gates or its noise terms join."""
    pairs = {(min(gate.qubits), max(gate.qubits)) for gate in layer if len(gate.qubits) == 2}
    joined = (channel.letters[:, 1:] > 0) & (channel.rates[:, None] > 0)
    ends = channel.qubits[:, :-1][joined].tolist(), channel.qubits[:, 1:][joined].tolist()
    return sorted(pairs.union(zip(*ends, strict=True)))


def flipping(channel: NoiseLayer, masks: Array) -> Array:
    """Shape (terms, factors): whether a factor anticommutes with any letter of its qubit's set."""
    return np.asarray(_FLIPS_ANY[masks[channel.qubits], channel.letters])


def _visible(channel: NoiseLayer, masks: Array) -> NoiseLayer:
    """The terms without their factors that commute with every letter that can stand there."""
    codes = channel.letters * flipping(channel, masks)
    rows = codes.any(axis=1) & (channel.rates > 0)
    codes, qubits = codes[rows], channel.qubits[rows]
    order = np.argsort(codes == 0, axis=1, kind="stable")
    codes, qubits = (np.take_along_axis(part, order, 1) for part in (codes, qubits))
    return NoiseLayer(channel.n_qubits, codes, qubits * (codes > 0), channel.rates[rows])
