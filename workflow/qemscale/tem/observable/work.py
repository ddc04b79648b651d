"""An observable as a part of M†[O] that is known in closed form, and pieces that must be built."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.core import clifford, paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.errors import InputError
from qemscale.tem import cost
from qemscale.tem.observable.near_field import NearField, NearFields
from qemscale.tem.observable.sums import add_up, group_terms
from qemscale.tem.observable.weighted_build import STAND_IN_BYTES, WeightedBuild
from qemscale.tem.operator import PauliOperator, string_train
from qemscale.tem.rate_limit import refuse_hopeless
from qemscale.tem.schedule.cone import cone_of, merge_one_qubit_gates
from qemscale.tem.schedule.order import site_order

#: ln 1/K beyond which the number of shots, 1/K², overflows.
_MAX_LOG_GAIN = 300.0


class _TermGroup:
    """Terms that share a build, with the builds of the near fields that were asked for."""

    def __init__(self, fields: NearFields, make: Callable[[NearField], WeightedBuild]) -> None:
        self._fields, self._make = fields, make
        self._pieces: dict[tuple[int, ...], WeightedBuild] = {}

    def piece(self, margin: int | None) -> WeightedBuild:
        near = self._fields.within(margin)
        if near.edge not in self._pieces:
            self._pieces[near.edge] = self._make(near)
        return self._pieces[near.edge]


@dataclass(frozen=True)
class Work:
    terms: dict[str, float]
    #: All of M†[O], if nothing must be built.
    known: PauliOperator | None = None
    groups: Sequence[_TermGroup] = ()
    #: The order of the qubits that the pieces all follow, if there is more than one term.
    order: list[int] | None = None
    constant: float = 0.0

    @classmethod
    def of(
        cls, circuit: Circuit, noise: Sequence[NoiseLayer], terms: dict[str, float], exact: bool
    ) -> "Work":
        strings, weights = paulis.encode(terms, circuit.n_qubits), np.array(list(terms.values()))
        circuit = merge_one_qubit_gates(circuit)
        if circuit.is_clifford:
            gains = _clifford_gains(circuit, noise, strings * (weights != 0)[:, None])
            return cls(terms, _sum_of(strings, weights * gains))
        moving = strings.any(axis=1) & (weights != 0)
        if not moving.any():
            return cls(terms, _sum_of(strings, weights))
        constant = float(weights[~moving].sum())
        strings, weights = strings[moving], weights[moving]
        cone, order, members = cone_of(circuit, noise, strings), None, [[0]]
        if len(strings) > 1:
            order = site_order(cone.qubits, cone.pairs)
            members = group_terms(strings, order)
        groups, room = [], STAND_IN_BYTES / len(members)
        for rows in members:
            own = cone_of(circuit, noise, strings[rows]) if members[1:] else cone
            problem = circuit, noise, strings[rows], weights[rows]
            fields = NearFields(own, strings[rows], np.abs(weights[rows]))
            groups.append(_TermGroup(fields, partial(WeightedBuild, *problem, order, exact, room)))
        return cls(terms, None, groups, order, constant)

    @property
    def size(self) -> float:
        """Σ|weight|, or 1 for the zero operator."""
        return sum(map(abs, self.terms.values())) or 1.0

    @property
    def pieces(self) -> list[WeightedBuild]:
        """Each on its whole cone."""
        return self.within(None)

    def within(self, margin: int | None) -> list[WeightedBuild]:
        return [group.piece(margin) for group in self.groups]

    def cost(self, max_bond: int | None, threads: int) -> cost.BuildCost:
        return cost_of(self.pieces, max_bond, threads)

    def total(self, parts: list[PauliOperator], error: float) -> tuple[PauliOperator, float]:
        """M†[O] from the pieces' operators, and the norm lost in that, which is about `error`."""
        if self.known:
            return self.known, 0.0
        first = parts[0]
        if self.constant:
            identity = [self.constant * np.eye(4, 1)[None]]
            parts = [*parts, PauliOperator(identity, first.qubits[:1], first.n_qubits)]
        return add_up(parts, self.order or first.qubits, error)


def cost_of(pieces: Sequence[WeightedBuild], max_bond: int | None, threads: int) -> cost.BuildCost:
    growths = [piece.growth(max_bond) for piece in pieces]
    seconds = sum(sum(growth.stage_seconds) for growth in growths)
    working = sorted(growth.bytes - growth.stored_bytes for growth in growths)[-threads:]
    memory = sum(growth.stored_bytes for growth in growths) + sum(working)
    return cost.BuildCost(seconds / max(1, min(threads, len(growths))), memory)


def _clifford_gains(circuit: Circuit, noise: Sequence[NoiseLayer], strings: Codes) -> Floats:
    """1/K of each string: a Clifford circuit's map only rescales (the paper's Proposition 3)."""
    logs = np.zeros(len(strings))
    for index in reversed(range(circuit.depth)):
        strings = clifford.conjugate(circuit.layers[index], strings, backward=True)
        flips = noise[index].anticommuting(strings)
        refuse_hopeless(noise[index], flips.any(axis=0), index)
        logs += 2 * flips @ noise[index].rates
    if logs.max() > _MAX_LOG_GAIN:
        raise InputError(
            f"the noise damps the observable by a factor of exp({-logs.max():.0f}), which no "
            "number of shots can undo; shorten the circuit, and check that the rates are λ"
        )
    return np.exp(logs)


def _sum_of(strings: Codes, weights: Floats) -> PauliOperator:
    """Σ weight · string on just the qubits that it needs, in an order that keeps terms together."""
    qubits = np.flatnonzero(strings.any(axis=0)).tolist() or [0]
    pairs = {pair: 1.0 for row in strings for pair in pairwise(np.flatnonzero(row).tolist())}
    order = site_order(qubits, pairs)
    return PauliOperator(string_train(strings[:, order], weights), tuple(order), strings.shape[1])
