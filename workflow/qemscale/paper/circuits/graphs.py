"""Coupling graphs of any size, as the pairs that have a gate in each layer."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count, cycle, islice, product

import numpy as np
import scipy

from qemscale.core.circuit import Circuit
from qemscale.core.sampling import stream
from qemscale.errors import InputError
from qemscale.text import require_choice

Pair = tuple[int, int]

GRAPHS = ("line", "ring", "grid", "heavy-hex", "all-to-all")
#: Stands for the graph of a user's file, if that is neither a line nor dense.
OWN = "own"
#: A graph in which a qubit has more partners than on a grid is treated as all-to-all.
_MOST_PARTNERS = 4


@dataclass(frozen=True)
class Wiring:
    """Where the two-qubit gates of a circuit stand."""

    n_qubits: int
    #: The disjoint pairs of each layer.
    layers: list[list[Pair]]
    #: The pairs that are noisy in every layer. None if only those with a gate are.
    couplings: list[Pair] | None
    #: The layers of one Trotter step.
    period: int = 1

    @classmethod
    def repeating(cls, n_qubits: int, step: Sequence[list[Pair]], depth: int) -> "Wiring":
        """The layers of `step` in turn."""
        return cls(n_qubits, list(islice(cycle(step), depth)), _distinct(step), len(step))

    @classmethod
    def of(cls, circuit: Circuit) -> "Wiring":
        layers = [
            [(gate.qubits[0], gate.qubits[1]) for gate in layer if len(gate.qubits) == 2]
            for layer in circuit.layers
        ]
        couplings = _distinct(layers)
        partners = Counter(qubit for pair in couplings for qubit in pair)
        is_dense = max(partners.values(), default=0) > _MOST_PARTNERS
        return cls(circuit.n_qubits, layers, None if is_dense else couplings)

    @property
    def graph(self) -> str:
        """What a circuit with these gates costs like: a line, all-to-all, or else `OWN`."""
        if self.couplings is None:
            return "all-to-all"
        return "line" if all(high == low + 1 for low, high in self.couplings) else OWN


def wiring(graph: str, n_qubits: int, depth: int, seed: int) -> Wiring:
    """Dense layers on one of the `GRAPHS`. All-to-all pairs the qubits at random in each layer."""
    require_choice("connectivity", graph, GRAPHS)
    if graph == "all-to-all":
        orders = (stream(seed, "pairs", at).permutation(n_qubits).tolist() for at in range(depth))
        layers = [list(zip(order[::2], order[1::2], strict=False)) for order in orders]
        return Wiring(n_qubits, layers, None)
    if graph == "line":
        return Wiring.repeating(n_qubits, line(n_qubits), depth)
    if graph == "ring":
        # On an odd ring the idle qubit moves on by one in each layer.
        turns = [
            [((q + at) % n_qubits, (q + at + 1) % n_qubits) for q in range(0, n_qubits - 1, 2)]
            for at in range(n_qubits if n_qubits % 2 else 2)
        ]
        return Wiring(n_qubits, list(islice(cycle(turns), depth)), _distinct(turns), 2)
    step = _grid(n_qubits) if graph == "grid" else _heavy_hex_patch(n_qubits)
    return Wiring.repeating(n_qubits, [pairs for pairs in step if pairs], depth)


def line(n_qubits: int) -> list[list[Pair]]:
    """The even and the odd bonds of a chain."""
    return [[(q, q + 1) for q in range(start, n_qubits - 1, 2)] for start in (0, 1)]


def heavy_hex(rows: int = 7, columns: int = 15) -> list[list[Pair]]:
    """A heavy-hex graph in three layers. The default is IBM's 127-qubit Eagle, in its numbering."""
    # Rows of qubits lie at even y. At odd y, every fourth column has a bridge between two rows.
    places = [
        (y, x)
        for y, x in product(range(2 * rows - 1), range(columns))
        if y % 2 == 0 or x % 4 == (y - 1) % 4
    ]
    number = {place: index for index, place in enumerate(_without_corners(places, columns))}
    layers: list[list[Pair]] = [[], [], []]
    for (y, x), qubit in number.items():
        if y % 2 or x % 2:
            continue
        # The two kinds of junction give their three arms to different layers.
        down = x % 4 == y % 4
        arms = [(y, x - 1), (y, x + 1), (y + 1, x)]
        arms = arms if down else [(y - 1, x), (y, x + 1), (y, x - 1)]
        for layer, arm in zip(layers, arms, strict=True):
            if arm in number:
                layer.append((min(qubit, number[arm]), max(qubit, number[arm])))
    return layers


def central_patch(pairs: Iterable[Pair], size: int) -> dict[int, int]:
    """The `size` connected qubits nearest the graph's centre, each with its number among them."""
    qubits, ends = np.unique(np.ravel(list(pairs)).astype(int), return_inverse=True)
    edges = scipy.sparse.coo_array(
        (np.ones(len(ends) // 2), (ends[::2], ends[1::2])), (len(qubits),) * 2
    )
    steps = scipy.sparse.csgraph.shortest_path(edges.tocsr(), directed=False, unweighted=True)
    reach = np.isfinite(steps).sum(axis=1)
    centre = np.lexsort((np.nan_to_num(steps, posinf=0).sum(axis=1), -reach))[0]
    if reach[centre] < size:
        raise InputError(f"only {reach[centre]} qubits are connected, not {size}; ask for fewer")
    nearest = np.argsort(steps[centre], kind="stable")[:size]
    return {qubit: place for place, qubit in enumerate(sorted(qubits[nearest].tolist()))}


def within(layers: Iterable[Iterable[Pair]], places: dict[int, int]) -> list[list[Pair]]:
    """The pairs that lie in a patch, in its numbers."""
    return [[(places[a], places[b]) for a, b in x if a in places and b in places] for x in layers]


def _grid(n_qubits: int) -> list[list[Pair]]:
    """Rows of ⌈√N⌉ qubits, the last perhaps shorter. Gates run along rows and columns in turn."""
    width, layers = math.isqrt(n_qubits - 1) + 1, []
    for parity in (0, 1):
        across = (q for q in range(n_qubits - 1) if q % width % 2 == parity and (q + 1) % width)
        down = (q for q in range(n_qubits - width) if q // width % 2 == parity)
        layers += [[(q, q + 1) for q in across], [(q, q + width) for q in down]]
    return layers


def _heavy_hex_patch(n_qubits: int) -> list[list[Pair]]:
    """The middle of the smallest device of 23, 65, 127, … qubits that has enough."""
    devices = (heavy_hex(rows, 2 * rows + 1) for rows in count(3, 2))
    device = next(x for x in devices if max(map(max, _distinct(x))) >= n_qubits - 1)
    return within(device, central_patch(_distinct(device), n_qubits))


def _without_corners(places: list[Pair], columns: int) -> list[Pair]:
    """Eagle lacks the last qubit of its first row and the first of its last."""
    corners = {(0, columns - 1), (places[-1][0], 0)} if places[-1][0] % 8 == 4 else set()
    return [place for place in places if place not in corners]


def _distinct(layers: Iterable[Iterable[Pair]]) -> list[Pair]:
    return sorted({(min(pair), max(pair)) for pairs in layers for pair in pairs})
