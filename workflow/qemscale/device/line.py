"""A line of good qubits within a device whose noise was learned on a branching graph."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from statistics import median

import numpy as np

from qemscale.core.noise import NoiseLayer
from qemscale.device.chains import best_chain
from qemscale.device.model import Device
from qemscale.errors import InputError
from qemscale.formats.calibration import Couplings
from qemscale.formats.learned_layer import Pair

#: A bond this many times noisier than the median one is avoided, even if the chain ends shorter.
OUTLIER = 2.0


def branches(pairs: Iterable[Pair]) -> bool:
    """Whether some qubit has three or more neighbours."""
    distinct = {frozenset(pair) for pair in pairs}
    return max(Counter(qubit for pair in distinct for qubit in pair).values(), default=0) > 2


def is_line(pairs: Collection[Pair]) -> bool:
    """Whether the pairs form open chains, with no junction and no ring."""
    if branches(pairs):
        return False
    # The far end of the chain that ends at each qubit.
    ends: dict[int, int] = {}
    for first, second in {(min(pair), max(pair)) for pair in pairs}:
        left, right = ends.pop(first, first), ends.pop(second, second)
        if left == second:
            return False
        ends[left], ends[right] = right, left
    return True


def quiet_chain(device: Device, length: int) -> list[int]:
    """The least noisy chain found of `length` qubits, or the longest that avoids the outliers."""
    rates: dict[tuple[int, ...], float] = defaultdict(float)
    for layer in device.layers:
        for _, qubits, rate in layer.noise.to_sparse_list():
            rates[tuple(qubits)] += rate
    dead = set(device.dead_qubits)
    # Where the gates are known, a pair without one has crosstalk terms but cannot be a bond.
    costs = {
        (a, b): rates[a, b] + (rates[a,] + rates[b,]) / 2
        for a, b in device.gate_pairs or device.couplings
        if dead.isdisjoint((a, b))
    }
    if not costs:
        raise InputError("every coupled pair has a rate above 1; check the units of the rates")
    limit = OUTLIER * median([cost for cost in costs.values() if cost > 0] or [0])
    couplings: Couplings = defaultdict(dict)
    for (a, b), cost in costs.items():
        if cost <= limit:
            couplings[a][b] = couplings[b][a] = cost
    return best_chain(couplings, max(length, 2))


def along_chain(layer: NoiseLayer, chain: list[int]) -> NoiseLayer:
    """The terms on the chain's qubits and bonds, numbered along it.

    A term that reaches off the chain belongs to a gate that a circuit on the chain does not run.
    """
    places = {qubit: index for index, qubit in enumerate(chain)}
    terms = []
    for letters, qubits, rate in layer.to_sparse_list():
        sites = [places.get(qubit, -1) for qubit in qubits]
        if min(sites) >= 0 and np.ptp(sites) < len(sites):
            terms.append((letters, sites, rate))
    return NoiseLayer.from_sparse_list(terms, len(chain))
