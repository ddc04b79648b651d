"""A circuit and its noise, numbered in the order of their TEM map's sites."""

from collections.abc import Sequence

from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, renumbered
from qemscale.paper.circuits.patches import Problem, gates_within, numbered
from qemscale.tem.whole_map.placement import choose_placement


def in_site_order(circuit: Circuit, noise: Sequence[NoiseLayer]) -> Problem:
    """The same problem with its qubits numbered along the train that `build_tem` returns."""
    order = choose_placement(circuit, noise).final
    if order == sorted(order):
        return circuit, list(noise)
    places = numbered(order)
    return gates_within(circuit, places), [renumbered(x, places, len(order)) for x in noise]
