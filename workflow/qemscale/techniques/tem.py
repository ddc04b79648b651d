"""TEM's bond dimension, and how many terms of M†[O] are worth measuring."""

import math
from collections.abc import Callable, Iterator
from functools import cache, cached_property

import numpy as np

from qemscale.core import paulis
from qemscale.errors import InputError, whole_number
from qemscale.forecast.walks import log_tem_variance
from qemscale.techniques.combination import SingleMean
from qemscale.techniques.design import Allowance, Design, PlannedBatch
from qemscale.techniques.outlook import Outlook, Subject
from qemscale.tem.measure.variance import commuting_groups
from qemscale.tem.observable.modified import ModifiedObservable
from qemscale.tem.observable.modify import Builder
from qemscale.tem.observable.prospect import Prospect, tem_prospect
from qemscale.tem.operator import PauliOperator

Build = Callable[[int], ModifiedObservable]
#: The seconds that a build at some χ may take.
Timing = Callable[[int], float]

TERMS = (1, 10, 100)
TOO_SLOW = "TEM was not tried, since M†[O] would take too long to build."
#: The stated bias of a build over the one to expect.
_STATED_EXCESS = 2.5
#: The stated bias of leaving terms out, over K times their 2-norm. Fitted on the tuning cases.
_LEFT_OUT_MEAN = 0.7
#: The share of the noise's own bias that a build of light strings typically leaves.
_UNBUILT_BIAS = 0.04
#: A build whose stated bias is this many times the observable's range has diverged.
_DIVERGED = 1e3
#: ln of a variance that no number of shots can pay for.
_MOST_LOG_VARIANCE = 50.0


def cut(target: ModifiedObservable, count: int) -> ModifiedObservable:
    """The `count` largest terms of M†[O], with those of O and with the bias of leaving the rest."""
    operator, size = target.operator, target.n_qubits
    largest = paulis.decode(operator.largest(whole_number("count", count))[0])
    labels = list(dict.fromkeys(["I" * size, *target.observable, *largest]))
    weights = operator.coefficients_of(paulis.encode(labels, size))
    terms = {label: w for label, w in zip(labels, weights.tolist(), strict=True) if w}
    squares = np.exp(operator.squares(np.ones((size, 3)))[0]) - weights[1:] @ weights[1:]
    kept = PauliOperator.from_terms(terms, size, operator.qubits)
    # M† raises O's own terms by about 1/K, and the other terms' means are damped by about K.
    own = operator.coefficients_of(paulis.encode(target.observable, size))
    damping = min(1.0, math.hypot(*target.observable.values()) / (math.hypot(*own) or 1.0))
    bias = math.hypot(target.bias, _LEFT_OUT_MEAN * damping * math.sqrt(max(squares, 0)))
    return ModifiedObservable(kept, target.observable, bias, target.max_bond)


class TemDesigner:
    """Builds at growing χ for as long as that can lower the total error, and keeps the builds."""

    def __init__(
        self,
        subject: Subject,
        build: Build | bool | None,
        max_bond: int,
        seconds: float,
        timing: Timing | None = None,
    ) -> None:
        self.subject, self._seconds = subject, seconds
        doubled = (2**power for power in range(3, max_bond.bit_length()))
        self._bonds = sorted({*doubled, max_bond})
        self._build = build if callable(build) else self._modify if build is not False else None
        self._targets: dict[tuple[int, int | None], ModifiedObservable] = {}
        self._timing, self._may_skip = cache(timing or self._forecast_seconds), timing is not None

    def design(self, outlook: Outlook, allowance: Allowance, rival: float = math.inf) -> Design:
        """Given a `rival`'s error, it builds nothing that is hopeless or must lose to that."""
        if self._log_squares > _MOST_LOG_VARIANCE:
            overhead = f"about 10^{self._log_squares / math.log(10):.0f}"
            return Design.hopeless("tem", f"TEM's variance for one shot would be {overhead}.")
        least = outlook.shot_variance(outlook.ideal, self._least_variance) / allowance.shots
        if self._build is None or math.sqrt(least) > rival:
            return self._unbuilt(outlook, allowance)
        try:
            if math.isfinite(rival) and self._may_skip and not self._affordable(self._bonds[0]):
                return Design.hopeless("tem", TOO_SLOW)
            if math.isfinite(rival) and self._prospect.reason:
                return Design.hopeless("tem", self._prospect.reason)
            found = list(self._trials(outlook, allowance, rival))
        except InputError as error:
            return Design.hopeless("tem", f"M†[O] cannot be built: {error}.")
        if not found:
            return Design.hopeless("tem", "The build of M†[O] diverges.")
        return min(found, key=lambda design: design.error)

    def _trials(self, outlook: Outlook, allowance: Allowance, rival: float) -> Iterator[Design]:
        for bond in self._bonds:
            if bond > self._bonds[0] and not self._affordable(bond):
                return
            target = self._target(bond, None)
            if not target.bias < _DIVERGED * self.subject.limit + 1e-9:
                return
            trials = [self._built(outlook, allowance, bond, count) for count in (None, *TERMS)]
            yield from trials
            best = min(trials, key=lambda design: design.error)
            if target.bias / _STATED_EXCESS < best.error / 3 or target.max_bond < bond:
                return
            # A larger χ lowers only the bias, and the variance of a single term not at all.
            if min(design.stderr for design in trials) > rival:
                return

    def _built(
        self, outlook: Outlook, allowance: Allowance, bond: int, count: int | None
    ) -> Design:
        target = self._target(bond, count)
        variance = float(outlook.shot_variance(outlook.ideal, target.variance))
        parts = {None: "M†[O]", 1: "only the observable's own terms in M†[O]"}
        part = parts.get(count, f"the {count} largest terms of M†[O]")
        return Design(
            "tem",
            (PlannedBatch(allowance.shots, allowance.circuits, operator=target),),
            SingleMean(target.bias),
            math.sqrt(variance / allowance.shots),
            target.bias / _STATED_EXCESS,
            target.bias,
            f"TEM measures {part}, built at χ = {target.max_bond}.",
            max_bond=bond,
            terms=count,
        )

    def _unbuilt(self, outlook: Outlook, allowance: Allowance) -> Design:
        """Rough: the more of M†[O] is heavy strings, the worse it is to measure and to compress."""
        log_excess = self._log_squares - 2 * math.log(self.subject.forecast.norm or 1.0)
        excess = math.exp(np.clip(log_excess - 2 * outlook.decay, 0, _MOST_LOG_VARIANCE))
        variance = float(outlook.shot_variance(outlook.ideal, self._least_variance * excess**2))
        bias = min(_UNBUILT_BIAS * excess, 1) * math.hypot(*outlook.unmitigated_bias)
        bias *= not self.subject.circuit.is_clifford
        return Design(
            "tem",
            (PlannedBatch(allowance.shots, allowance.circuits),),
            SingleMean(_STATED_EXCESS * bias),
            math.sqrt(variance / allowance.shots),
            bias,
            _STATED_EXCESS * bias,
            "TEM's error is estimated without building M†[O].",
        )

    def _target(self, bond: int, count: int | None) -> ModifiedObservable:
        assert self._build is not None
        if (bond, count) not in self._targets:
            made = self._build(bond) if count is None else cut(self._target(bond, None), count)
            self._targets[bond, count] = made
        return self._targets[bond, count]

    def _affordable(self, bond: int) -> bool:
        return math.isinf(self._seconds) or self._timing(bond) <= self._seconds

    def _forecast_seconds(self, bond: int) -> float:
        return self._first_group.cost(bond).seconds

    def _modify(self, bond: int) -> ModifiedObservable:
        # A build that says nothing loses the comparison, which is all that the user needs.
        return self._builder.build(bond, warn=False)

    @cached_property
    def _builder(self) -> Builder:
        return Builder(self.subject.circuit, self.subject.noise, self.subject.terms)

    @cached_property
    def _first_group(self) -> Builder:
        """A sum is built one basis at a time, and its first group is the largest."""
        circuit, noise, terms = self.subject.circuit, self.subject.noise, self.subject.terms
        group, *others = commuting_groups(terms, circuit.n_qubits)
        return Builder(circuit, noise, group) if others else self._builder

    @cached_property
    def _prospect(self) -> Prospect:
        subject = self.subject
        return tem_prospect(subject.circuit, subject.noise, subject.terms, self._log_squares)

    @cached_property
    def _log_squares(self) -> float:
        return log_tem_variance(self.subject.circuit, self.subject.noise, self.subject.terms)

    @property
    def _least_variance(self) -> float:
        growth = math.exp(self._log_squares) / (self.subject.forecast.norm**2 or 1.0)
        return self.subject.plain_variance * growth
