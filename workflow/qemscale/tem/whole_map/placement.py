"""Where the qubits sit while the whole map is built, and where they end."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.tem import cost
from qemscale.tem.schedule.cone import coupled_pairs
from qemscale.tem.schedule.fusion import UpdateSchedule, fuse
from qemscale.tem.schedule.order import Pair, folded, site_order, swaps_needed


class Placement(NamedTuple):
    """Arguments of `fuse`, and how often each pair of qubits is updated."""

    order: list[int]
    final: list[int]
    routed: set[Pair] | None
    counts: Counter[Pair]


def choose_placement(circuit: Circuit, noise: Sequence[NoiseLayer]) -> Placement:
    """A circuit numbered along a line or a ring ends in that order; any other in the best found."""
    size = circuit.n_qubits
    natural, closing = list(range(size)), (0, size - 1)
    counts = Counter(
        pair for layer in zip(circuit.layers, noise, strict=True) for pair in coupled_pairs(*layer)
    )

    def is_along_ring(first: int, second: int) -> bool:
        return abs(first - second) in (1, size - 1)

    gates = set().union(*circuit.layers)
    if not all(is_along_ring(*gate.qubits) for gate in gates if len(gate.qubits) == 2):
        order = site_order(natural, counts)
        return Placement(order, order, None, counts)
    if all(is_along_ring(*pair) for pair in counts):
        # Folded, two bonds share each SWAP.
        order, swaps = folded(size), float(counts.total() if counts[closing] else 0)
    else:
        order = site_order(natural, counts)
        swaps = 2 * swaps_needed(counts, order)
    sorting = sum(a > b for site, a in enumerate(order) for b in order[site:]) if swaps else 0
    if order != natural and 0 < swaps + sorting < swaps_needed(counts, natural):
        return Placement(order, natural, None, counts)
    return Placement(natural, natural, {closing}, counts)


def map_schedule(circuit: Circuit, noise: Sequence[NoiseLayer]) -> UpdateSchedule:
    """The updates of `build_tem`."""
    placement = choose_placement(circuit, noise)
    cost.check_routing(placement.counts, placement.order)
    return fuse(circuit, noise, placement.order, final=placement.final, routed=placement.routed)
