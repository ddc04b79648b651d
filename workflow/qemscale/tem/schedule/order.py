"""The order of the qubits along the train.

An update of two qubits that are d sites apart takes 2(d − 1) SWAPs, and their correlations load
d links. So the order should make Σ weight · distance small: a minimum linear arrangement.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from qemscale.arrays import Array, Floats

Pair = tuple[int, int]

#: Rounds of local search. Heavy-hex devices settle in about five.
_ROUNDS = 12


def site_order(qubits: Sequence[int], weights: Mapping[Pair, float]) -> list[int]:
    """`qubits` in an order that keeps the heavier pairs close. A line keeps its own order."""
    index = {qubit: row for row, qubit in enumerate(qubits)}
    if all(abs(index[a] - index[b]) == 1 for a, b in weights):
        return list(qubits)
    ends = np.array([(index[a], index[b]) for a, b in weights]).T
    graph = csr_array((list(weights.values()), ends), shape=(len(qubits),) * 2, dtype=float)
    graph = graph + graph.T
    count, component = connected_components(graph, directed=False)
    order: list[int] = []
    for members in (np.flatnonzero(component == label) for label in range(count)):
        if len(members) > 2:
            members = members[_arrange(graph[members][:, members].toarray())]
        order += [qubits[row] for row in members.tolist()]
    return order


def folded(n_qubits: int) -> list[int]:
    """A ring pressed flat, 0, N − 1, 1, N − 2, …, so that no bond spans more than two links."""
    return [n_qubits - 1 - site // 2 if site % 2 else site // 2 for site in range(n_qubits)]


def swaps_needed(counts: Mapping[Pair, float], order: Sequence[int]) -> float:
    """The SWAPs of a round trip for every update of every pair."""
    site = {qubit: site for site, qubit in enumerate(order)}
    return sum(2 * count * (abs(site[a] - site[b]) - 1) for (a, b), count in counts.items())


def _arrange(weights: Floats) -> Array:
    """The best of a few starting orders of a connected graph, each improved by local search."""
    # Cuthill-McKee unrolls a line and folds a ring. It comes first, and so wins a tie.
    starts = [reverse_cuthill_mckee(csr_array(weights), symmetric_mode=True)]
    degrees = np.count_nonzero(weights, axis=1)
    if degrees.max() > 2:
        modes = np.linalg.eigh(np.diag(weights.sum(axis=1)) - weights)[1]
        starts += [np.argsort(mode.round(9), kind="stable") for mode in modes.T[1:3]]
    elif degrees.min() == 2:
        # A ring with one seldom used bond is better cut open there.
        opened = weights.copy()
        a, b = np.unravel_index(np.where(weights > 0, weights, np.inf).argmin(), weights.shape)
        opened[a, b] = opened[b, a] = 0
        starts.append(reverse_cuthill_mckee(csr_array(opened), symmetric_mode=True))
    edges = np.nonzero(np.triu(weights))
    if degrees.max() > 2:
        starts = [_improve(start, edges, weights[edges]) for start in starts]

    def length(order: Array) -> float:
        site = np.argsort(order)
        return round(float(weights[edges] @ np.abs(site[edges[0]] - site[edges[1]])), 6)

    return np.asarray(min(starts, key=length))


def _improve(order: Array, edges: tuple[Array, ...], weights: Floats) -> Array:
    """Take out one qubit at a time and put it back where the total length is least."""
    (first, second), size = edges, len(order)
    site, gaps = np.argsort(order), np.arange(size)
    for _ in range(_ROUNDS):
        moved = False
        for qubit in range(size):
            rest = site - (site > site[qubit])
            own = (first == qubit) | (second == qubit)
            a, b, others = rest[first], rest[second], weights * ~own
            # A qubit put into a gap lengthens every edge across that gap by one.
            opens = np.bincount(np.minimum(a, b) + 1, others, size + 1)
            closes = np.bincount(np.maximum(a, b) + 1, others, size + 1)
            partners = rest[(first + second)[own] - qubit][:, None]
            distances = np.where(partners >= gaps, partners + 1 - gaps, gaps - partners)
            lengths = np.cumsum(opens - closes)[:size] + weights[own] @ distances
            best = lengths.argmin()
            if lengths[best] < lengths[site[qubit]] * (1 - 1e-9):
                site, moved = rest + (rest >= best), True
                site[qubit] = best
        if not moved:
            break
    return np.argsort(site)
