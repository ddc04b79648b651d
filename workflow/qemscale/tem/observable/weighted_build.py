"""One weighted build: M†[O] for a group of Pauli strings that share their weights."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.tem import cost
from qemscale.tem.checkpoint import BuildState
from qemscale.tem.discarded_weight import Account
from qemscale.tem.observable import dense
from qemscale.tem.observable.bias import Shift
from qemscale.tem.observable.dead_qubits import spare_dead_qubits
from qemscale.tem.observable.near_field import NearField
from qemscale.tem.observable.stand_ins import COARSEST, StandIns, stored_bytes
from qemscale.tem.observable.weighted_updates import WeightedSchedule
from qemscale.tem.operator import PauliOperator, string_train
from qemscale.tem.schedule.cone import cone_of
from qemscale.tem.schedule.fusion import fuse
from qemscale.tem.schedule.order import site_order
from qemscale.tensor import centred
from qemscale.tensor.chain import Chain
from qemscale.tensor.sandwich import Sandwich
from qemscale.tensor.sketch import THOROUGH
from qemscale.tensor.train import right_orthonormal
from qemscale.tensor.truncation import FINEST_SKETCH, Truncation

#: What a bond that is not full may drop, as a share of the mean weight that χ has forced out.
#: Where a tolerance sets the accuracy in place of χ, far more is worth dropping.
FREE_SHARE, TOLERANT_SHARE = 0.02, 0.3
#: An exact map that may take more seconds than this is worth avoiding.
_SLOW_MAP = 1.0
#: Single precision is used once that allowance is above the squared rounding error of an update.
_SINGLE_ALLOWANCE = 1e-13
#: The bond dimension of the state's stand-in, by the least χ that pays for it.
_STAND_IN_BONDS = {1: COARSEST, 32: 2 * COARSEST, 128: 4 * COARSEST}
#: Finer stand-ins are used only if those of all pieces fit in this many bytes.
STAND_IN_BYTES = 2e8
#: A build has diverged once its shift is this many times the observable's size. The stand-ins then
#: mean nothing, and the bias is taken to be the operator's whole norm, up to exp of the second.
_DIVERGED, _MAX_LOG_BIAS = 10.0, 300.0
#: The same holds for a map that has grown by more digits than double precision has.
_MAX_LOG_SCALE = 36.0


@dataclass(frozen=True)
class Finished:
    """A piece's M†[O], with what its cuts, the dead qubits and its edge do to the value."""

    operator: PauliOperator
    shift: Shift
    dead_bias: float
    bond: int
    edge_bias: float = 0.0


class WeightedBuild:
    """The updates that build M†[Σ coefficient · string], for any χ.

    `order` fixes the order of the qubits, where several pieces must agree on it, and `room` is
    this piece's share of the memory for stand-ins. `near` is the part of the cone to use, by
    default all of it.
    """

    def __init__(
        self,
        circuit: Circuit,
        noise: Sequence[NoiseLayer],
        strings: Codes,
        coefficients: Floats,
        order: Sequence[int] | None,
        exact: bool,
        room: float = STAND_IN_BYTES,
        near: NearField | None = None,
    ) -> None:
        self._n_qubits, self._room = strings.shape[1], room
        shares = np.abs(coefficients)
        self.size, self._support = float(shares.sum()), int(strings.any(axis=0).sum())
        self.near = near or NearField(cone_of(circuit, noise, strings))
        cone = self.near.cone
        self.spared = spare_dead_qubits(cone, strings, shares, exact)
        if order is None:
            order = site_order(cone.qubits, cone.pairs)
        reached = set(cone.qubits)
        order = [qubit for qubit in order if qubit in reached]
        cost.check_routing(cone.counts, order)
        self.schedule = fuse(cone.circuit, self.spared.noise, order)
        self._weighted = WeightedSchedule(self.schedule, strings, shares)
        self.updates = self._weighted.updates
        self._terms = string_train(strings[:, list(self.schedule.qubits)], coefficients)
        self._stand_ins: StandIns | None = None
        self._growths: dict[int | None, cost.Growth] = {}
        self._is_dense = False
        if exact and len(order) <= dense.MOST_QUBITS:
            rival = dense.growth(self.schedule)
            if sum(self.growth(None).stage_seconds) > _SLOW_MAP + sum(rival.stage_seconds):
                self._is_dense, self.updates, self._growths[None] = True, [], rival

    def growth(self, max_bond: int | None) -> cost.Growth:
        """Upper bounds on time and memory, each update being a stage of its own."""
        if max_bond not in self._growths:
            self._growths[max_bond] = self._growth(max_bond)
        return self._growths[max_bond]

    def _growth(self, max_bond: int | None) -> cost.Growth:
        stages = (
            [cost.Shape.of(step.update, [math.prod(site.shape) for site in step.after])]
            for step in self.updates
        )
        dimensions = [math.prod(site.shape) for site in self._weighted.first]
        growth = cost.growth(stages, dimensions, max_bond, 1, "auto")
        if max_bond is None:
            return growth
        bond = self._stand_in_bond(max_bond)
        # The stand-ins, and at each link a contraction with both of them.
        more = stored_bytes(self._weighted, bond) + 2 * len(dimensions) * max_bond * bond**2
        return growth._replace(bytes=growth.bytes + more, stored_bytes=growth.stored_bytes + more)

    def start(self) -> BuildState:
        return BuildState(Chain(self._weighted.identity(), []), Account(0.0))

    def _stand_in_bond(self, max_bond: int) -> int:
        """The finest stand-ins that cost no more than a build at `max_bond`."""
        coarsest, *finer = (bond for least, bond in _STAND_IN_BONDS.items() if max_bond >= least)
        fitting = (bond for bond in finer if stored_bytes(self._weighted, bond) <= self._room)
        return max(fitting, default=coarsest)

    def _stand_ins_for(self, max_bond: int) -> StandIns:
        """The last ones made are kept, for the next χ that a tolerance asks for."""
        bond = self._stand_in_bond(max_bond)
        if self._stand_ins is None or self._stand_ins.bond != bond:
            self._stand_ins = None
            self._stand_ins = StandIns(self._weighted, self._terms, bond)
        return self._stand_ins

    def run(self, state: BuildState, max_bond: int | None, max_discarded: float) -> Iterator[None]:
        """Take the remaining updates, one at each step. Each may drop `max_discarded`."""
        chain, account = state.chain, state.account
        free_share = TOLERANT_SHARE if max_discarded else FREE_SHARE
        stand_ins = None if max_bond is None else self._stand_ins_for(max_bond)
        sandwich = stand_ins and Sandwich(chain, *stand_ins.after(state.stages_done))
        for index in range(state.stages_done, len(self.updates)):
            step, following = (
                self.updates[index],
                self.updates[min(index + 1, len(self.updates) - 1)],
            )
            allowance = 0.0
            if max_bond is not None:
                share = free_share * account.forced / (index + 1)
                allowance = max(share, max_discarded, FINEST_SKETCH)
            single = allowance > _SINGLE_ALLOWANCE or chain.tensors[0].dtype == np.float32
            if single and chain.tensors[0].dtype != np.float32:
                chain.to_single_precision()
            cut = Truncation(max_bond or sys.maxsize, "auto", allowance, THOROUGH)
            site, centre, doubt, made = step.update.site, chain.centre, 1.0, None
            if step.update.group:
                losses = centred.apply_operator(chain, site, step.factors(), cut)
            else:
                made = centred.update(chain, site, step.join, cut, following.update.site > site)
                losses = [made.loss]
            if stand_ins and sandwich:
                moment = stand_ins.moments[index]
                sandwich.bra[site : site + len(moment.state)] = moment.state
                sandwich.ket[site : site + len(moment.observable)] = moment.observable
                sandwich.forget(min(centre, site), max(centre, step.update.sites[-1]))
                if made and made.loss.weight > FINEST_SKETCH:
                    account.shift += sandwich.change(site, made)
                    doubt = moment.doubt
            account.record(losses, single)
            account.norms += doubt * sum(math.sqrt(loss.weight) for loss in losses)
            account.bond = max(account.bond, len(chain.tensors[site + 1]))
            state.stages_done += 1
            yield

    def shift(self, state: BuildState) -> Shift:
        """What the cuts so far do to the value."""
        single = state.chain.tensors[0].dtype == np.float32
        return Shift.of(state.account, self.size, self._support, len(self.updates), single)

    def finish(self, state: BuildState) -> Finished:
        """Contract the map with the observable."""
        chain, qubits = state.chain, self.schedule.qubits
        if self._is_dense:
            tensors = dense.modified(self.schedule, self._terms)
            size, bond = max(self.size, float(np.linalg.norm(tensors[0]))), max(map(len, tensors))
            shift = Shift.of(Account(0.0), size, self._support, len(self._weighted.updates), False)
        else:
            tensors, shift, bond = self._contracted(chain), self.shift(state), state.account.bond
        if chain.log_scale > _MAX_LOG_SCALE or not abs(shift.predicted) < _DIVERGED * self.size:
            log_norm = min(right_orthonormal(tensors)[1], _MAX_LOG_BIAS)
            shift = Shift(0.0, max(math.exp(log_norm), _DIVERGED * self.size))
        operator = PauliOperator(tensors, qubits, self._n_qubits)
        dead_bias = self.size * self.spared.bias(tensors, qubits)
        return Finished(operator, shift, dead_bias, bond, self.near.bias(operator))

    def _contracted(self, chain: Chain) -> list[Floats]:
        share = math.exp(chain.log_scale / len(chain.tensors))
        return [
            share
            * np.tensordot(ours, theirs, (2, 1))
            .transpose(0, 3, 1, 2, 4)
            .reshape(len(ours) * len(theirs), 4, -1)
            for ours, theirs in zip(self._weighted.close(chain.tensors), self._terms, strict=True)
        ]
