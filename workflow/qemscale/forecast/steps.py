"""A noisy circuit as the tables that the kernels read, from its last layer to its first.

A step acts on a pair of qubits, whose two letters are one index from 0 to 15. A step on one qubit
names it twice, and so uses the indices 0, 5, 10 and 15.
"""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit, Layer
from qemscale.core.noise import NoiseLayer
from qemscale.forecast import kernels, packing

_PAIRS = paulis.all_strings(2)
_IS_DIAGONAL = np.isin(_PAIRS, (0, 3))
_ROUNDING = 1e-14


class Blocks(NamedTuple):
    """A transfer matrix split into the blocks that do not mix: of two strings, for a rotation."""

    #: The block of each index, or −1 if the gate leaves it alone, and its place in that block.
    block_of: Array
    place_of: Array
    #: For each block, the indices that it gives, padded with −1, and its matrix.
    images: Array
    matrices: Floats


class GateStep(NamedTuple):
    first: int
    second: int
    blocks: Blocks
    #: `blocks.images` without those that can no longer reach a string of I and Z.
    images: Array


class NoiseTables:
    """One layer's noise as a table of exponents, −ln f, for each pair of qubits."""

    def __init__(self, layer: NoiseLayer) -> None:
        weights = (layer.letters > 0).sum(axis=1)
        self.rates, self.narrow = layer.rates, weights <= 2
        self.wide = [
            (index, layer.letters[index, : weights[index]], layer.qubits[index, : weights[index]])
            for index in np.flatnonzero(~self.narrow).tolist()
        ]
        letters = np.pad(layer.letters, ((0, 0), (0, 1)))[self.narrow, :2]
        qubits = np.pad(layer.qubits, ((0, 0), (0, 1)))[self.narrow, :2]
        # A generator on one qubit joins a pair that starts there, which saves a table.
        single, partner = letters[:, 1] == 0, np.arange(layer.n_qubits)
        partner[qubits[~single, 0]] = qubits[~single, 1]
        qubits[single, 1] = partner[qubits[single, 0]]
        places, self.pair_of = np.unique(qubits @ [layer.n_qubits, 1], return_inverse=True)
        self.pairs = np.column_stack(np.divmod(places, layer.n_qubits))
        self.flips = paulis.anticommute(letters[:, None], _PAIRS)
        self.tables = np.zeros((len(places), 16))
        np.add.at(self.tables, self.pair_of, 2 * self.rates[self.narrow, None] * self.flips)

    def exponents(self, words: Array, count: int, reached: Array) -> Floats:
        """−ln f of the first `count` strings, which act only on the qubits `reached`."""
        met = reached[self.pairs].any(axis=1)
        totals = kernels.look_up(words, count, self.pairs[met], self.tables[met])
        for index, flips in self._wide_flips(words[:, :count]):
            totals += 2 * self.rates[index] * flips
        return totals

    def anticommuting(self, words: Array, weights: Floats) -> Floats:
        """For each generator, the total weight of the strings that anticommute with it."""
        totals = np.zeros(len(self.rates))
        tallies = kernels.tally(words, weights, self.pairs)
        totals[self.narrow] = (tallies[self.pair_of] * self.flips).sum(axis=1)
        for index, flips in self._wide_flips(words):
            totals[index] = weights @ flips
        return totals

    def _wide_flips(self, words: Array) -> Iterator[tuple[int, Array]]:
        for index, letters, qubits in self.wide:
            theirs = np.column_stack([packing.letters_on(words, qubit) for qubit in qubits])
            yield index, paulis.anticommute(theirs, letters)


class LayerSteps(NamedTuple):
    gates: list[GateStep]
    noise: NoiseTables | None


#: Every forecast under a layer of noise shares its tables, for as long as the layer lives.
_TABLES: WeakKeyDictionary[NoiseLayer, NoiseTables] = WeakKeyDictionary()


def backward_steps(circuit: Circuit, noise: Sequence[NoiseLayer] | None) -> list[LayerSteps]:
    """The layers and their gates in the order in which an observable meets them."""
    tables = [None] * circuit.depth if noise is None else map(_tables, noise)
    return list(map(LayerSteps, _gate_steps(circuit), tables))[::-1]


@lru_cache(maxsize=1)
def _gate_steps(circuit: Circuit) -> list[list[GateStep]]:
    """Kept for the latest circuit, since one design goes through it several times."""
    fused, layers, used = cache(_fused), [], set[int]()
    for layer in circuit.layers:
        gates = list(fused(layer))
        for place, gate in enumerate(gates):
            if gate.first not in used or gate.second not in used:
                # An X or a Y that no earlier gate can change has no mean in |0⟩.
                alive = (_IS_DIAGONAL | [gate.first in used, gate.second in used]).all(axis=1)
                images = np.where(np.take(alive, gate.images), gate.images, -1)
                gates[place] = gate._replace(images=images)
                used.update(gate[:2])
        layers.append(gates[::-1])
    return layers


def _tables(layer: NoiseLayer) -> NoiseTables:
    if (tables := _TABLES.get(layer)) is None:
        tables = _TABLES[layer] = NoiseTables(layer)
    return tables


def _fused(layer: Layer) -> list[GateStep]:
    """A run of one-qubit gates becomes one, so that no string is dropped in the middle of it."""
    merged: list[tuple[int, int, Floats]] = []
    open_run: dict[int, int] = {}
    for gate in layer:
        first, second, transfer = gate.qubits[0], gate.qubits[-1], gate.action.transfer
        if first != second:
            open_run.pop(first, None)
            open_run.pop(second, None)
        elif first in open_run:
            merged[open_run[first]] = first, first, transfer @ merged[open_run[first]][2]
            continue
        else:
            open_run[first] = len(merged)
        merged.append((first, second, transfer))
    split = [(first, second, _blocks(transfer.tobytes())) for first, second, transfer in merged]
    return [GateStep(first, second, blocks, blocks.images) for first, second, blocks in split]


@lru_cache(maxsize=1024)
def _blocks(matrix: bytes) -> Blocks:
    entries, transfer = np.frombuffer(matrix), np.eye(16)
    if len(entries) == 16:
        transfer[::5, ::5] = entries.reshape(4, 4)
    else:
        transfer[:] = entries.reshape(16, 16)
    transfer[np.abs(transfer) < _ROUNDING] = 0
    linked = transfer != 0
    # Indices mix if a chain of shared images joins them.
    joined = np.linalg.matrix_power(linked @ linked.T, 16)
    is_fixed = (linked.sum(axis=1) == 1) & (transfer.diagonal() > 0)
    heads = np.unique(joined.argmax(axis=1)[~is_fixed])
    width = joined[heads].sum(axis=1).max(initial=1)
    block_of, place_of = np.full(16, -1), np.zeros(16, dtype=int)
    images, matrices = np.full((len(heads), width), -1), np.zeros((len(heads), width, width))
    for block, head in enumerate(heads):
        sources = np.flatnonzero(joined[head])
        size, targets = len(sources), np.flatnonzero(linked[sources].any(axis=0))
        block_of[sources], place_of[sources] = block, range(size)
        images[block, :size], matrices[block, :size, :size] = targets, transfer[sources][:, targets]
    return Blocks(block_of, place_of, images, matrices)
