"""A search for the order of the qubits that gives one Clifford circuit the least χ*."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from qemscale.arrays import Array
from qemscale.core import clifford
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.tem.whole_map.threshold import FirstOrderMap

#: A Pauli string is packed into 64 bits.
MOST_QUBITS = 32
_BEAM = 10
#: Hashing the halves counts the strings that share one without a sort.
_MIXER = np.uint64(0x9E3779B97F4A7C15)
#: Σ rank^p over the links follows the worst one, but also rewards moves that only prepare a gain.
_POWER = 12


def least_threshold(circuit: Circuit, noise: Sequence[NoiseLayer], start: Sequence[int]) -> int:
    """The least χ* found over all orders; at most that of the order `start`.

    Both `start` and the result of a beam search are improved by moving one qubit at a time.
    """
    cuts = _Cuts(circuit, noise)
    orders = {tuple(start), *(cuts.improved(order) for order in (start, cuts.grown()))}
    return min(FirstOrderMap(circuit, noise, order).largest_rank() for order in orders)


class _Cuts:
    """A link's rank depends only on the set of qubits to its left, here a mask of two bits each."""

    def __init__(self, circuit: Circuit, noise: Sequence[NoiseLayer]) -> None:
        strings, _ = clifford.merged_generators(circuit, noise)
        shifts = 2 * np.arange(circuit.n_qubits, dtype=np.uint64)
        self._strings = (strings.astype(np.uint64) << shifts).sum(axis=1, dtype=np.uint64)
        self._bits = np.uint64(3) << shifts
        self._all, self._rank = 4**circuit.n_qubits - 1, cache(self._bound)

    def ranks(self, sets: Array) -> Array:
        return np.array([self._rank(min(each, self._all ^ each)) for each in sets.tolist()])

    def _bound(self, left: int) -> int:
        """Each string that crosses is held by its row or its column, whichever holds more."""
        inside = self._strings & left
        crossing = (inside != 0) & (inside != self._strings)
        inside = inside[crossing]
        outside = self._strings[crossing] ^ inside
        rows, columns = (((half * _MIXER) >> 52).view(np.int64) for half in (inside, outside))
        held = np.where(np.bincount(rows)[rows] >= np.bincount(columns)[columns], inside, outside)
        held.sort()
        return int(np.count_nonzero(held[1:] != held[:-1]))

    def grown(self) -> list[int]:
        """Grow the sets one qubit at a time, and keep those whose worst link so far is best."""
        sets, peaks = np.zeros(1, dtype=np.uint64), np.zeros(1, dtype=int)
        orders = np.zeros((1, 0), dtype=int)
        for _ in self._bits:
            parent, qubit = np.nonzero(sets[:, None] & self._bits == 0)
            larger = sets[parent] | self._bits[qubit]
            ranks = self.ranks(larger)
            reached = np.maximum(peaks[parent], ranks)
            best = np.lexsort((ranks, reached))
            kept = best[np.sort(np.unique(larger[best], return_index=True)[1])[:_BEAM]]
            sets, peaks = larger[kept], reached[kept]
            orders = np.column_stack([orders[parent[kept]], qubit[kept]])
        return list(orders[0].tolist())

    def improved(self, start: Sequence[int]) -> tuple[int, ...]:
        """Take out each qubit in turn and put it back at its best place, until none moves."""
        order, moved = list(start), True
        while moved:
            moved = False
            for qubit in start:
                was = order.index(qubit)
                order.remove(qubit)
                left = np.cumsum([np.uint64(0), *self._bits[order]], dtype=np.uint64)
                without, within = (
                    self.ranks(sets).astype(float) ** _POWER
                    for sets in (left, left | self._bits[qubit])
                )
                costs = np.cumsum(without) + np.cumsum(within[::-1])[::-1]
                place = int(costs.argmin()) if costs.min() < 0.999 * costs[was] else was
                order.insert(place, qubit)
                moved |= place != was
        return tuple(order)
