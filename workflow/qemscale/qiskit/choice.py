"""The technique for each observable, as `qemscale.techniques` designs it."""

import math
import warnings
from dataclasses import dataclass, replace
from functools import partial

from qemscale.arrays import Floats
from qemscale.errors import InputError
from qemscale.forecast.signal import forecast
from qemscale.qiskit.allotment import MOST_CIRCUITS, Goal, deviation
from qemscale.qiskit.batches import Point, Recipe
from qemscale.qiskit.observables import Targets
from qemscale.techniques import Design, Designer
from qemscale.techniques.designer import BUILD_SECONDS
from qemscale.tem.measure.variance import commuting_groups
from qemscale.tem.observable.modified import ModifiedObservable

#: A job's forecasts share this much effort, and each has at least the second. While the technique
#: is open, the time for trying TEM is shared in the same way.
_EFFORT, _LEAST_EFFORT = 2.0, 0.05


@dataclass(frozen=True)
class Choice:
    """What the user asked for. Without a `technique` it is plain TEM, which needs no forecast."""

    technique: str | None
    insist: bool
    shots_per_circuit: int | None

    def settle(self, goals: list[Goal], targets: Targets, contrast: Floats) -> list[Goal]:
        """Give each goal its design and recipe. The pilots that should go first are returned."""
        effort, pilots = min(1.0, max(_LEAST_EFFORT, _EFFORT / max(len(goals), 1))), []
        seconds = BUILD_SECONDS * (effort if self.technique == "auto" else 1)
        for goal in goals:
            if self.technique is None:
                goal.recipe = Recipe(goal.terms)
                continue
            make = partial(_designer, goal, targets, contrast, effort, seconds)
            goal.designer = targets.kept(goal.point, goal.terms, "designer", make)
            design = self._design(goal.designer, goal.aim, pilot=True)
            if design.is_pilot:
                pilots.append(replace(goal, design=design, recipe=_recipe(goal.terms, design)))
                design = self._design(goal.designer, goal.aim, pilot=False)
            goal.design, goal.recipe = design, _recipe(goal.terms, design)
        return pilots

    def _design(self, designer: Designer, precision: float, pilot: bool) -> Design:
        assert self.technique is not None
        # Past the most circuits each gets more shots, unless their scatter then spoils the value.
        for most in (None if self.shots_per_circuit else MOST_CIRCUITS, None):
            design = designer.design(
                self.technique,
                circuits=most,
                precision=precision,
                shots_per_circuit=self.shots_per_circuit,
                pilot=pilot,
            )
            if most is None or design.circuits < most or design.stderr <= precision:
                break
        if not design.batches or not (design.worthwhile or self.insist):
            remedy = ", or insist=True to run it all the same" * bool(design.batches)
            raise InputError(f"{design.reason} Give technique='auto' for the best one{remedy}.")
        return design


def _designer(
    goal: Goal, targets: Targets, contrast: Floats, effort: float, seconds: float
) -> Designer:
    point, terms = goal.point, goal.terms
    groups = commuting_groups(terms, point.circuit.n_qubits)
    norms = [math.hypot(*group.values()) for group in groups]
    # Each group has its own M†[O]. The heaviest, scaled up, stands for them all.
    scale = sum(norms) / max(norms)
    heaviest = {label: scale * w for label, w in groups[norms.index(max(norms))].items()}
    readout = (sum(deviation(group, contrast) for group in groups) / sum(norms)) ** 2
    return Designer(
        point.circuit,
        point.noise,
        terms,
        forecast(point.circuit, point.noise, terms, effort=effort),
        lambda bond: _tried(targets, point, heaviest, bond),
        max(readout, 1.0),
        build_seconds=seconds,
        timing=partial(targets.seconds, point, heaviest),
    )


def _tried(
    targets: Targets, point: Point, terms: dict[str, float], bond: int
) -> ModifiedObservable:
    with warnings.catch_warnings():
        # A build that says nothing loses the comparison, which is all that the user needs to know.
        warnings.simplefilter("ignore", UserWarning)
        return targets.of(point, terms, bond, warn=False)


def _recipe(terms: dict[str, float], design: Design) -> Recipe:
    return Recipe(
        terms,
        design.technique,
        design.reason,
        [float(batch.scale) for batch in design.batches],
        [batch.gamma for batch in design.batches],
        None if design.technique == "tem" else design.rule.to_dict(),
        design.max_bond,
        design.terms,
        design.stderr,
    )
