"""The part of a causal cone near the observable, which holds nearly all of M†[O].

The cone grows at the greatest possible speed, and its rim holds only faint terms. Off a line,
the cuts of the SWAPs that serve the rim lose more than those terms are worth. So a build first goes
without the gates far from the qubits that O visits. What then stands on the outermost qubits shows
whether it kept too few.
"""

import math
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.core.circuit import Circuit
from qemscale.tem.observable.walks import WALKS, Walks
from qemscale.tem.operator import PauliOperator
from qemscale.tem.schedule import letter_sets
from qemscale.tem.schedule.cone import Cone, cone_of

#: O visits a qubit if this share of its walks stands there at one time.
_VISITED = 0.1
#: The bias, as a share of the norm of the terms on the edge: the most that solvable chains showed.
_EDGE_SHARE = 0.3
#: A near field with a larger share of the cone's updates is not worth an attempt.
_WORTHWHILE = 0.5
#: The whole cone has more cuts, and does no better unless the edge adds this many times their bias.
TOLERATED = 2.0
_MAX_LOG_NORM = 300.0


class NearField(NamedTuple):
    cone: Cone
    #: The qubits that lost a gate. There are none if this is the whole cone.
    edge: tuple[int, ...] = ()

    def bias(self, operator: PauliOperator) -> float:
        """What the gates that were left out may do to the mean of this M†[O]."""
        if not self.edge:
            return 0.0
        factors = np.ones((operator.n_qubits, 3))
        whole = operator.squares(factors)[0]
        factors[list(self.edge)] = 0
        # In logarithms, since a build that has diverged can overflow.
        share = -math.expm1(min(operator.squares(factors)[0] - whole, 0.0))
        return _EDGE_SHARE * math.sqrt(share) * math.exp(min(whole / 2, _MAX_LOG_NORM))


def margins(max_bond: int) -> list[int | None]:
    """The margins to try at this χ. None stands for the whole cone."""
    first = max(1, max_bond.bit_length() - 3)
    return [first, 2 * first + 1, None]


class NearFields:
    """Those of one sum of `strings`, in which each counts by its share."""

    def __init__(self, cone: Cone, strings: Codes, shares: Floats) -> None:
        self._cone, self._strings, self._shares = cone, strings, shares
        gates = (gate for layer in cone.circuit.layers for gate in layer)
        self._pairs = {gate.qubits for gate in gates if len(gate.qubits) == 2}
        self._support = set(np.flatnonzero(strings.any(axis=0)).tolist())
        degrees = Counter(qubit for pair in cone.counts for qubit in pair)
        #: Without a loop or a branch there are no SWAPs, and the rim does no harm.
        self._routed = len(cone.counts) >= len(degrees) or max(degrees.values()) > 2

    def within(self, margin: int | None) -> NearField:
        """The qubits within `margin` gates of those that O visits, or else the whole cone."""
        cone, kept = self._cone, None
        # The first look spares a small cone the walks.
        if margin and self._routed and self._around(self._support, margin):
            kept = self._around(self._support | self._visited, margin)
        if not kept:
            return NearField(cone)
        edge = kept & set().union(*(pair for pair in self._pairs if not kept.issuperset(pair)))
        if not edge:
            return NearField(cone)
        layers = (
            tuple(g for g in gates if kept.issuperset(g.qubits)) for gates in cone.circuit.layers
        )
        near = cone_of(Circuit(cone.circuit.n_qubits, tuple(layers)), cone.noise, self._strings)
        return NearField(near, tuple(sorted(edge)))

    def _around(self, qubits: set[int], margin: int) -> set[int] | None:
        for _ in range(margin):
            qubits = qubits.union(*(pair for pair in self._pairs if not qubits.isdisjoint(pair)))
        counts = self._cone.counts
        updates = sum(count for pair, count in counts.items() if qubits.issuperset(pair))
        return qubits if updates < _WORTHWHILE * counts.total() else None

    @cached_property
    def _visited(self) -> set[int]:
        walks, cone = Walks(self._strings, self._shares), self._cone
        visited = np.zeros(cone.circuit.n_qubits, bool)
        for layer, inside in zip(cone.circuit.layers[::-1], cone.inner[::-1], strict=True):
            reached = inside > letter_sets.IDENTITY
            for gate in reversed(layer):
                if any(reached[qubit] for qubit in gate.qubits):
                    walks.step_back(gate.action.transfer, gate.qubits)
            visited[reached] |= np.count_nonzero(walks.letters[reached], axis=1) > _VISITED * WALKS
        return set(np.flatnonzero(visited).tolist())
