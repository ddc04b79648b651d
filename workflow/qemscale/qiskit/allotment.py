"""The batches that the goals need, and the shots and circuits of each.

Terms that one basis measures form a group, since no product of probabilities suits both XX…X and
ZZ…Z. A group has one batch for each scale of inserted noise, which all its observables share. An
observable's variance Σ σ²/N is least, for a given total, when each group's N is proportional to σ.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.core.noise import NoiseLayer
from qemscale.qiskit.batches import Point, Recipe
from qemscale.qiskit.observables import Targets
from qemscale.techniques import Design, Designer, PlannedBatch
from qemscale.tem.measure import variance
from qemscale.tem.measure.estimators import OFTEN
from qemscale.tem.observable.modified import ModifiedObservable

Terms = dict[str, float]

#: Few shots per circuit keep the scatter between twirls and bases small beside the shot noise.
SHOTS_PER_CIRCUIT = 32
#: Enough circuits to show that scatter. An observable's groups share twice this number, so that
#: light ones need few. Past the most, each circuit gets more shots.
FEWEST_CIRCUITS, MOST_CIRCUITS = 64, 4096
#: At the usual shots per circuit, that scatter is taken to add this share to the variance. A design
#: already counts the part that its inserted Paulis cause.
_TEM_MARGIN, _DESIGN_MARGIN = 0.5, 0.2
#: Circuits get fewer shots if rounding up the light groups would add more than this share.
_ROUNDING = 0.15
#: Planning builds M†[O] for so many of an observable's groups, and judges the others by those.
_BUILT = 8
#: For the others: the chances to try of a qubit's leaving its own letter.
_STRAYS = (0.05, 0.1, 0.2)
#: More shots than any cap, for a variance that has overflowed.
_COUNTLESS = 1e30
#: The shots never aim at less than this share of the precision, whatever the noise model leaves.
_LEAST_AIM = 0.5


@dataclass(eq=False)
class Goal:
    """One observable, without the identity, at one point."""

    point: Point
    terms: Terms
    precision: float
    #: What the fit of the noise adds to the value, and the standard error that it leaves.
    model_shift: float = 0.0
    model_error: float = 0.0
    designer: Designer | None = None
    design: Design | None = None
    recipe: Recipe | None = None

    @property
    def aim(self) -> float:
        """The standard error that is left for the shots."""
        return math.sqrt(
            max(self.precision**2 - self.model_error**2, (_LEAST_AIM * self.precision) ** 2)
        )


@dataclass(eq=False)
class Demand:
    """A batch before its circuits are drawn."""

    point: Point
    terms: list[str]
    probabilities: Floats
    #: The goals that it serves, and for each the noise that it wants inserted.
    served: dict[Goal, tuple[NoiseLayer, ...]]
    #: The shots that reach every precision, and the circuits that show their scatter.
    shots: float
    circuits: float
    #: The circuits that are sure to measure each term.
    fewest: int = 2
    scale: float = 0.0
    modified: bool = True

    @property
    def inserted(self) -> list[NoiseLayer]:
        """Every generator that one of the goals wants."""
        return [
            replace(layers[0], rates=np.max([layer.rates for layer in layers], axis=0))
            for layers in zip(*self.served.values(), strict=True)
        ]

    def wanted(self, shots_per_circuit: int) -> float:
        """The circuits, before they are rounded up."""
        margin = _TEM_MARGIN if self.modified else _DESIGN_MARGIN
        margin *= min(shots_per_circuit / SHOTS_PER_CIRCUIT, 1)
        return max((1 + margin) * min(self.shots, _COUNTLESS) / shots_per_circuit, self.circuits)


def demands(goals: Sequence[Goal], targets: Targets, contrast: Floats) -> list[Demand]:
    """For goals that have their recipes, on a device whose readout has that `contrast`."""
    found: list[Demand] = []
    by_point = defaultdict(list)
    for goal in goals:
        by_point[goal.point].append(goal)
    for point, own in by_point.items():
        weights = {label: abs(w) for goal in own for label, w in goal.terms.items()}
        groups = variance.commuting_groups(weights, point.circuit.n_qubits)
        by_scale: dict[float, dict[Goal, PlannedBatch]] = defaultdict(dict)
        modified = [goal for goal in own if not goal.design or goal.design.technique == "tem"]
        for goal in own:
            for batch in goal.design.batches if goal.design and goal not in modified else ():
                by_scale[float(batch.scale)][goal] = batch
        if modified:
            found += _for_tem(modified, groups, targets, contrast[: point.circuit.n_qubits])
        for scale in sorted(by_scale):
            found += _in_own_bases(by_scale[scale], scale, groups, contrast)
    return found


def circuit_counts(batches: Sequence[Demand], given: int | None) -> tuple[int, list[int]]:
    """The shots of a circuit, which IBM's service wants all equal, and each batch's circuits."""

    def counts(shots: int) -> list[int]:
        return [max(math.ceil(batch.wanted(shots) - 1e-9), batch.fewest) for batch in batches]

    if given:
        return given, counts(given)
    most = max((batch.wanted(SHOTS_PER_CIRCUIT) for batch in batches), default=0)
    shots = max(SHOTS_PER_CIRCUIT, math.ceil(SHOTS_PER_CIRCUIT * most / MOST_CIRCUITS))
    designs = [goal.design for batch in batches if batch.scale for goal in batch.served]
    shots = min([shots, *(design.shots // design.circuits for design in designs if design)])
    while shots > 3 and sum(counts(shots)) > (1 + _ROUNDING) * sum(
        b.wanted(shots) for b in batches
    ):
        shots //= 2
    return shots, counts(shots)


def deviation(terms: Terms, contrast: Floats, chances: Floats | None = None) -> float:
    """σ of one shot of commuting terms with the mean 0, once the readout error is undone."""
    if not terms:
        return 0.0
    strings = paulis.encode(terms, len(next(iter(terms))))
    squares = np.where(strings, contrast[: strings.shape[1]], 1).prod(axis=1) ** 2
    if chances is not None:
        squares *= variance.chance_of(strings, chances)
    return math.sqrt(np.square(list(terms.values())) @ (1 / squares))


def _in_own_bases(
    planned: dict[Goal, PlannedBatch], scale: float, groups: list[Terms], contrast: Floats
) -> Iterator[Demand]:
    goals, width = list(planned), len(next(iter(groups[0])))
    groups, parts = _parts(groups, goals)
    shares = _shares(np.array([[deviation(part, contrast) for part in row] for row in parts]))
    # A design counts on the observable's own groups, and those that it shares may be more.
    norms = np.sum([[math.hypot(*part.values()) for part in row] for row in parts], axis=0)
    growth = norms**2 / [variance.noiseless_variance(goal.terms, width) for goal in goals]
    shots = shares * growth * [float(batch.shots) for batch in planned.values()]
    for group, row, most, share in zip(groups, parts, shots.max(axis=1), shares, strict=True):
        served = {
            goal: planned[goal].inserted for goal, part in zip(goals, row, strict=True) if part
        }
        chances = _own_letters(group, 0.0, idle=[0, 0, 1])
        yield Demand(
            goals[0].point, list(group), chances, served, most, _floor(share), 2, scale, False
        )


def _for_tem(
    goals: list[Goal], groups: list[Terms], targets: Targets, contrast: Floats
) -> Iterator[Demand]:
    groups, parts = _parts(groups, goals)
    norms = np.array([[math.hypot(*part.values()) for part in row] for row in parts])
    order = np.argsort(-norms, axis=0, kind="stable")
    heavy = ((order.argsort(axis=0) < _BUILT) & (norms > 0)).any(axis=1)
    chances: dict[int, Floats] = {}
    examples: list[ModifiedObservable] = []
    deviations = np.zeros(norms.shape)
    for g in np.flatnonzero(heavy).tolist():
        built = {
            at: targets.following(goal.point, part, goal.recipe)
            for at, (goal, part) in enumerate(zip(goals, parts[g], strict=True))
            if part
        }
        chances[g] = variance.best_probabilities([target.operator for target in built.values()])
        for at, target in built.items():
            deviations[g, at] = variance.shot_variance(target.operator, chances[g], contrast) ** 0.5
        examples += built.values()
    if not heavy.all():
        typical = _TypicalGroup(examples[-_BUILT:], contrast)
        # The lightest groups keep their own letters, for as long as the terms of M†[O] that they
        # then miss have a 2-norm under half the precision. That counts towards the bias.
        tails = np.cumsum(np.take_along_axis(norms**2, order, 0)[::-1], axis=0)[::-1]
        missed = typical.missed * np.sqrt(np.take_along_axis(tails, order.argsort(axis=0), 0))
        matters = (2 * missed > [goal.precision for goal in goals]).any(axis=1)
        for g in np.flatnonzero(~heavy).tolist():
            chances[g], deviations[g] = typical.like(groups[g], parts[g], matters[g])
    shots = deviations * deviations.sum(axis=0) / np.square([goal.aim for goal in goals])
    for g, share in enumerate(_shares(deviations)):
        rarest = min(variance.rarest(part, chances[g]) for part in parts[g] if part)
        fewest = 2 if rarest == 1 else math.ceil(2 * OFTEN / rarest)
        yield Demand(
            goals[0].point, list(groups[g]), chances[g], {}, shots[g].max(), _floor(share), fewest
        )


class _TypicalGroup:
    """What the groups that were built say of the others. Their errors are still measured."""

    def __init__(self, built: Sequence[ModifiedObservable], contrast: Floats) -> None:
        self._contrast = contrast
        #: By the chance of straying: σ of M†[O] over that of O, in the same bases.
        self._excess = {
            stray: np.median([self._ratio(target, stray) for target in built])
            for stray in (0.0, *_STRAYS)
        }
        #: The 2-norm of the terms that a group's own letters miss, over that of the group.
        self.missed = max(
            math.sqrt(max(t.operator.squares_outside(_own_letters(t.observable, 0.0) > 0), 0))
            / math.hypot(*t.observable.values())
            for t in built
        )

    def like(self, group: Terms, parts: list[Terms], strays: bool) -> tuple[Floats, Floats]:
        """The probabilities for a group, and σ of each observable's part in it."""
        trials = []
        for stray in _STRAYS if strays else (0.0,):
            chances = _own_letters(group, stray)
            plain = np.array([deviation(part, self._contrast, chances) for part in parts])
            trials.append((chances, self._excess[stray] * plain))
        return min(trials, key=lambda trial: float(trial[1].sum()))

    def _ratio(self, target: ModifiedObservable, stray: float) -> float:
        chances = _own_letters(target.observable, stray)
        modified = variance.shot_variance(target.operator, chances, self._contrast)
        return math.sqrt(modified) / deviation(target.observable, self._contrast, chances)


def _own_letters(group: Terms, stray: float, idle: Sequence[float] = (1 / 3,) * 3) -> Floats:
    """Probabilities that leave the group's letters with the chance `stray`."""
    table = np.vstack([idle, np.where(np.eye(3), 1 - stray, stray / 2)])
    return np.asarray(table[paulis.encode(group, len(next(iter(group)))).max(axis=0)])


def _parts(groups: list[Terms], goals: list[Goal]) -> tuple[list[Terms], list[list[Terms]]]:
    """The groups that the goals have terms in, cut down to those, and each goal's part of each."""
    parts = [[{x: g.terms[x] for x in group if x in g.terms} for g in goals] for group in groups]
    parts = [row for row in parts if any(row)]
    return [{x: w for part in row for x, w in part.items()} for row in parts], parts


def _shares(deviations: Floats) -> Floats:
    return np.asarray(deviations / deviations.sum(axis=0))


def _floor(shares: Floats) -> float:
    return FEWEST_CIRCUITS * min(1.0, 2 * float(shares.max()))
