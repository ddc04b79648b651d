"""The circuits that are submitted at one time, and what they will cost."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.qiskit.allotment import Demand, Goal, circuit_counts
from qemscale.qiskit.batches import Batch, CheckShots, Recipe, Request
from qemscale.qiskit.cost import Cost
from qemscale.qiskit.insertion import Insertions
from qemscale.qiskit.learning import Check
from qemscale.qiskit.preparation import Preparation
from qemscale.qiskit.record import ShotRecord
from qemscale.qiskit.twirling import Template
from qemscale.tem.measure.bases import draw

#: The calibration's circuits, as a share of those of the largest batch, and the fewest.
_CALIBRATION_SHARE, _FEWEST_CALIBRATIONS = 0.25, 32


@dataclass
class Stage:
    """A pilot, or the measurement itself. Its cost is known before its twirls are drawn."""

    preparation: Preparation
    requests: list[Request]
    goals: list[Goal]
    demands: list[Demand]
    shots_per_circuit: int | None
    check: bool

    def __post_init__(self) -> None:
        self.shots, self._counts = circuit_counts(self.demands, self.shots_per_circuit)
        self._bound = {
            demand.point: self.preparation.bound[demand.point] for demand in self.demands
        }
        # One check serves all the circuits that have the same layers.
        kinds = {frozenset(x.pairs for x in b.binding.layers): b for b in self._bound.values()}
        self._checked = list(kinds.values()) if self.check else []
        self._calibration = None
        if self.preparation.calibrate and self.demands:
            width, target = self.preparation.n_qubits, self.preparation.service.target
            qubits = sorted({q for bound in self._bound.values() for q in bound.template.qubits})
            self._calibration = Template(
                QuantumCircuit(width), Circuit(width, ((),)), qubits, target
            )
        share = math.ceil(_CALIBRATION_SHARE * max(self._counts, default=0))
        self._calibrations = max(share, _FEWEST_CALIBRATIONS)

    @cached_property
    def cost(self) -> Cost:
        service = self.preparation.service
        circuits = (self._bound[demand.point].template.circuit for demand in self.demands)
        sizes = list(zip(circuits, self._counts, strict=True))
        if self._calibration:
            sizes.append((self._calibration.circuit, self._calibrations))
        for bound in self._checked:
            sizes += Check.sizes(bound.source, bound.binding, service, self.shots)
        return service.cost(sizes, self.shots)

    def draw(self, rng: np.random.Generator) -> tuple[ShotRecord, list[Any]]:
        """The record that awaits the shots, and the sampler's PUBs."""
        points = {p: replace(p, batches=[], recipes=[]) for r in self.requests for p in r.points}
        recipes: dict[Goal, tuple[int, Recipe]] = {}
        for goal in self.goals:
            assert goal.recipe is not None
            recipe = replace(
                goal.recipe, model_shift=goal.model_shift, model_error=goal.model_error
            )
            recipes[goal] = len(points[goal.point].recipes), recipe
            points[goal.point].recipes.append(recipe)
        pubs = {}
        for demand, count in zip(self.demands, self._counts, strict=True):
            template, noise = self._bound[demand.point].template, demand.inserted
            inserted = Insertions.drawn(noise, demand.scale, count, rng)
            batch, angles = _batch(template, demand.terms, demand.probabilities, inserted, rng)
            batch.scale, batch.modified = demand.scale, demand.modified
            batch.insertions = inserted.counts() if demand.scale else None
            for goal, own in demand.served.items() if demand.scale < 0 else ():
                number, recipe = recipes[goal]
                batch.signs[number] = (1 - inserted.counts(own) % 2 * 2).astype(np.int8)
                if goal.design and any(
                    (a.rates != b.rates).any() for a, b in zip(own, noise, strict=True)
                ):
                    # Inserted without its sign, a generator that was left out acts twice.
                    recipe.bias = goal.design.bias
            points[demand.point].batches.append(batch)
            pubs[batch] = template.circuit, angles
        calibration = None
        if self._calibration:
            all_z = np.tile([0.0, 0.0, 1.0], (self.preparation.n_qubits, 1))
            nothing = Insertions.drawn([], 0, self._calibrations, rng)
            calibration, angles = _batch(self._calibration, [], all_z, nothing, rng)
            pubs[calibration] = self._calibration.circuit, angles
        checks = []
        for check in self._checks(rng):
            checks.append(CheckShots(check.arrays(), [_as_read(*pub) for pub in check.pubs]))
            pubs.update(zip(checks[-1].batches, check.pubs, strict=True))
        requests = [replace(r, points=[points[point] for point in r.points]) for r in self.requests]
        readout, couplings = self.preparation.readout, self._couplings() if calibration else []
        record = ShotRecord(requests, calibration, readout, couplings=couplings, checks=checks)
        return record, [pubs[batch] for batch in record.batches]

    def _checks(self, rng: np.random.Generator) -> list[Check]:
        service = self.preparation.service
        found = (
            Check.draw(b.source, b.binding, service, rng, shots=self.shots) for b in self._checked
        )
        return [check for check in found if check is not None]

    def _couplings(self) -> list[tuple[int, int]]:
        """The neighbours among the calibrated qubits: the backend's, or else those with a gate."""
        assert self._calibration is not None
        target, inside = self.preparation.service.target, set(self._calibration.qubits)
        layers = (layer for bound in self._bound.values() for layer in bound.binding.layers)
        pairs = (target and target.build_coupling_map()) or [p for x in layers for p in x.pairs]
        return sorted({(min(pair), max(pair)) for pair in pairs if inside.issuperset(pair)})


def pilot_requests(goals: Sequence[Goal]) -> list[Request]:
    """One for each point, with just these goals."""
    by_point = defaultdict(list)
    for goal in goals:
        by_point[goal.point].append(goal.terms)
    return [Request([p], (), own, (len(own),), 1.0) for p, own in by_point.items()]


def _batch(
    template: Template,
    terms: list[str],
    chances: Floats,
    inserted: Insertions,
    rng: np.random.Generator,
) -> tuple[Batch, Any]:
    bases = paulis.encode(draw(chances, inserted.circuits, rng), len(chances))
    angles, flips = template.draw(bases[:, template.qubits], rng, inserted)
    return Batch(template.qubits, terms, chances, bases, flips), angles


def _as_read(circuit: QuantumCircuit, angles: Any) -> Batch:
    """A place for a check's bits. It knows their bases and twirls itself."""
    blank = np.zeros((len(angles), circuit.num_clbits), np.uint8)
    return Batch(list(range(circuit.num_clbits)), [], np.zeros((0, 3)), blank[:, :0], blank)
