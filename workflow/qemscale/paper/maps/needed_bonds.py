"""What stands in for χ* where errors do not stay Pauli strings (Fig. 10)."""

from collections.abc import Iterator, Sequence

import numpy as np

from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, sum_of_squares
from qemscale.paper.circuits.patches import first_layers
from qemscale.tem.whole_map.build import build_tem
from qemscale.theory.table1 import FLOOR_COEFFICIENT

#: A truncated map's last values are too small, so only this share of them is trusted.
TRUSTED = 0.75


def needed_bonds(circuit: Circuit, noise: Sequence[NoiseLayer], max_bond: int) -> Iterator[int]:
    """At L = 1, 2, …, the least χ at which no link discards more than the floor 0.6 Σλ².

    It ends at the first depth that needs too much of `max_bond`.
    """
    for depth in range(1, circuit.depth + 1):
        gates, channels = first_layers(circuit, noise, depth)
        floor = FLOOR_COEFFICIENT * sum_of_squares(channels)
        spectra = build_tem(gates, channels, max_bond, progress=False).spectra()
        tails = (np.cumsum(values[:0:-1] ** 2) for values in spectra)
        needed = 1 + max(int(np.count_nonzero(tail > floor**2)) for tail in tails)
        if needed > TRUSTED * max_bond:
            return
        yield needed
