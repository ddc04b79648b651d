"""The best qubits of a device, as a chain or a connected set. Both are NP-hard, so we search."""

import heapq
import math
import random
from itertools import pairwise
from statistics import median

from qemscale.formats.calibration import Couplings

#: Partial chains kept by the beam search over all lengths, and annealing moves per qubit of chain.
_BEAM_EFFORT = 50_000
_MOVES = 1_000
#: The first temperature, in typical gate costs, and the chance of taking a step back.
_HOT, _RETREAT = 10.0, 0.3
#: Qubits added over all the trees that are grown in search of a connected set.
_TREE_EFFORT = 100_000


def best_chain(couplings: Couplings, length: int) -> list[int]:
    """The cheapest path of `length` qubits found, or else the longest. Always the same one."""
    length = min(length, len(couplings))
    chain = _anneal(couplings, _beam_search(couplings, length), length)
    return min(chain, chain[::-1])


def chain_cost(couplings: Couplings, chain: list[int]) -> float:
    return sum(couplings[first][second] for first, second in pairwise(chain))


def best_tree(couplings: Couplings, size: int) -> list[tuple[int, int]]:
    """The gates of the cheapest tree found on `size` qubits, or else of the largest."""
    # A few starts may all lie on one small island, so each island's best qubit is tried too.
    roots = sorted(couplings, key=lambda qubit: min(couplings[qubit].values()))
    trees: list[list[tuple[int, int]]] = []
    seen: set[int] = set()
    for rank, root in enumerate(roots):
        if rank * size < _TREE_EFFORT or root not in seen:
            trees.append(_grow_tree(couplings, root, size))
            seen.update(qubit for bond in trees[-1] for qubit in bond)
    return min(trees, key=lambda tree: (-len(tree), sum(couplings[a][b] for a, b in tree)))


def _grow_tree(couplings: Couplings, root: int, size: int) -> list[tuple[int, int]]:
    """Prim's algorithm, stopped at `size` qubits."""
    inside: set[int] = set()
    tree, border = [], [(0.0, root, root)]
    while border and len(inside) < size:
        _, parent, qubit = heapq.heappop(border)
        if qubit not in inside:
            inside.add(qubit)
            tree.append((parent, qubit))
            for other, cost in couplings[qubit].items():
                heapq.heappush(border, (cost, qubit, other))
    return tree[1:]


def _beam_search(couplings: Couplings, length: int) -> list[int]:
    """Grow the best few paths that end at each qubit. Long ones tend to wall themselves in."""
    bit = {qubit: 1 << index for index, qubit in enumerate(couplings)}
    keep = max(1, _BEAM_EFFORT // (length * len(couplings)))
    beams: dict[int, list[tuple[float, int, tuple[int, ...]]]] = {
        qubit: [(0.0, bit[qubit], (qubit,))] for qubit in couplings
    }
    for _ in range(length - 1):
        grown = {}
        for end, links in couplings.items():
            options = sorted(
                (cost + step, used, path)
                for before, step in links.items()
                for cost, used, path in beams[before]
                if not used & bit[end]
            )
            grown[end] = [(c, used | bit[end], (*path, end)) for c, used, path in options[:keep]]
        if not any(grown.values()):
            break
        beams = grown
    return list(min(beam[0] for beam in beams.values() if beam)[2])


def _anneal(couplings: Couplings, chain: list[int], length: int) -> list[int]:
    """Join one end to a neighbour; cut the loop that this makes, or the far end if too long."""
    rng = random.Random(0)
    neighbours = {qubit: list(links) for qubit, links in couplings.items()}
    typical = median(step for links in couplings.values() for step in links.values()) or 1.0
    cost = chain_cost(couplings, chain)
    best = (-len(chain), cost, chain)
    moves = _MOVES * min(length, 150)
    for move in range(moves):
        if rng.random() < 0.5:
            chain = chain[::-1]
        end = chain[-1]
        other = rng.choice(neighbours[end])
        change = couplings[end][other]
        if other == chain[-2]:
            # Backing out of a dead end.
            if len(chain) == 2 or rng.random() > _RETREAT:
                continue
            trial, change = chain[:-1], -change
        elif other in chain:
            cut = chain.index(other) + 1
            trial = chain[:cut] + chain[: cut - 1 : -1]
            change -= couplings[other][chain[cut]]
        elif len(chain) == length:
            trial = [*chain[1:], other]
            change -= couplings[chain[0]][chain[1]]
        else:
            trial = [*chain, other]
        temperature = typical * _HOT * (1 - move / moves)
        if len(trial) != len(chain) or change < -temperature * math.log(1 - rng.random()):
            chain, cost = trial, cost + change
            best = min(best, (-len(chain), cost, chain))
    return best[2]
