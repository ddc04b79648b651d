"""A search for the order of the qubits that gives one Clifford circuit the least χ*."""

from collections.abc import Sequence

import numpy as np

from qemscale.arrays import Array
from qemscale.core import clifford
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.tem.whole_map.threshold import FirstOrderMap

#: A Pauli string is packed into 64 bits.
MOST_QUBITS = 32
_BEAM = 24


def least_threshold(circuit: Circuit, noise: Sequence[NoiseLayer], start: Sequence[int]) -> int:
    """The least χ* found over all orders; at most that of the order `start`.

    A link's rank depends only on the set of qubits to its left. A beam search grows such sets one
    qubit at a time, and keeps those whose worst link so far is best.
    """
    strings, _ = clifford.merged_generators(circuit, noise)
    shifts = 2 * np.arange(circuit.n_qubits, dtype=np.uint64)
    packed = (strings.astype(np.uint64) << shifts).sum(axis=1, dtype=np.uint64)
    bits = np.uint64(3) << shifts
    sets, peaks = np.zeros(1, dtype=np.uint64), np.zeros(1, dtype=int)
    orders = np.zeros((1, 0), dtype=int)
    for _ in bits:
        parent, qubit = np.nonzero(sets[:, None] & bits == 0)
        grown = sets[parent] | bits[qubit]
        distinct, which = np.unique(grown, return_inverse=True)
        ranks = _rank_bounds(packed, distinct)[which]
        reached = np.maximum(peaks[parent], ranks)
        best = np.lexsort((ranks, reached))
        kept = best[np.sort(np.unique(grown[best], return_index=True)[1])[:_BEAM]]
        sets, peaks = grown[kept], reached[kept]
        orders = np.column_stack([orders[parent[kept]], qubit[kept]])
    return min(FirstOrderMap(circuit, noise, x).largest_rank() for x in (start, orders[0]))


def _rank_bounds(packed: Array, sets: Array) -> Array:
    """For each set, the distinct lighter halves of the strings: rows and columns that hold all."""
    inside, outside = packed & sets[:, None], packed & ~sets[:, None]
    halves = np.where(_weights(inside) <= _weights(outside), inside, outside)
    halves.sort(axis=1)
    return np.asarray(np.count_nonzero(halves[:, 1:] != halves[:, :-1], axis=1))


def _weights(packed: Array) -> Array:
    return np.asarray(np.bitwise_count((packed | packed >> 1) & 0x5555555555555555))
