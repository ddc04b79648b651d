"""From the estimator's PUBs to the circuits to run, and what they will cost."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import support
from qemscale.device.binding import Binding, bind
from qemscale.device.readout import Readout
from qemscale.device.readout_sources import read_readout
from qemscale.errors import InputError
from qemscale.forecast.uncertainty import model_error
from qemscale.formats.learned_layer import LearnedLayer
from qemscale.qiskit.allotment import Demand, Goal, circuit_counts
from qemscale.qiskit.batches import Batch, CheckShots, Point, Recipe, Request
from qemscale.qiskit.cost import Cost
from qemscale.qiskit.execution import Service
from qemscale.qiskit.insertion import Insertions
from qemscale.qiskit.instructions import caveats, without_idle_measurements
from qemscale.qiskit.learning import Check
from qemscale.qiskit.observables import measured_terms, read_observables
from qemscale.qiskit.record import ShotRecord
from qemscale.qiskit.twirling import Template
from qemscale.tem.measure.bases import draw

#: The calibration's circuits, as a share of those of the largest batch, and the fewest.
_CALIBRATION_SHARE, _FEWEST_CALIBRATIONS = 0.25, 32


class ReadPub(NamedTuple):
    """An `EstimatorPub`, with a circuit for each set of parameter values. Both lists are flat."""

    circuits: list[QuantumCircuit]
    shape: tuple[int, ...]
    observables: list[dict[str, float]]
    observables_shape: tuple[int, ...]
    precision: float

    @classmethod
    def of(cls, pub: Any) -> "ReadPub":
        circuits = pub.parameter_values.bind_all(without_idle_measurements(pub.circuit))
        observables = read_observables(pub.observables, pub.circuit.num_qubits)
        shapes = pub.parameter_values.shape, pub.observables.shape
        return cls(list(circuits.ravel()), shapes[0], observables, shapes[1], pub.precision)

    @property
    def observed(self) -> list[int]:
        """The qubits on which its observables act."""
        labels = {label for terms in self.observables for label in measured_terms(terms)}
        return sorted({q for label in labels for q, letter in enumerate(label) if letter != "I"})


class _Bound(NamedTuple):
    source: QuantumCircuit
    binding: Binding
    template: Template


class Preparation:
    """The PUBs with their noise bound, and a goal for each value that needs shots."""

    def __init__(
        self,
        pubs: Sequence[ReadPub],
        learned: Sequence[LearnedLayer],
        position: str | None,
        readout: Any,
        service: Service,
    ) -> None:
        self.service, self._learned = service, learned
        self.requests: list[Request] = []
        self.bound: dict[Point, _Bound] = {}
        self.goals: list[Goal] = []
        #: What the user should be warned of.
        self.warnings: dict[str, None] = {}
        for pub in pubs:
            observed = pub.observed
            points = [self._point(circuit, position, observed) for circuit in pub.circuits]
            self.requests.append(Request(points, *pub[1:]))
            wanted = {
                (point, frozenset(terms.items())): terms
                for _, point, observable in self.requests[-1].pairs()
                if (terms := measured_terms(observable))
            }
            for (point, _), terms in wanted.items():
                shift, error = model_error(self.bound[point].binding, terms)
                self.goals.append(Goal(point, terms, pub.precision, shift, error))
        self.n_qubits = max((point.circuit.n_qubits for point in self.bound), default=1)
        # With errors of preparation in the model, a calibration would count them a second time.
        mode = readout if isinstance(readout, str) else None
        if mode == "calibrate" and any(b.binding.preparation for b in self.bound.values()):
            mode = "learned"
        self.calibrate = mode == "calibrate"
        self.readout = None
        if mode == "learned":
            self.readout = self._learned_readout()
        elif readout is not None and not self.calibrate:
            self.readout = read_readout(readout, self.n_qubits)
        for goal in self.goals if self.readout else ():
            assert self.readout is not None
            strings = paulis.encode(goal.terms, goal.point.circuit.n_qubits)
            self.readout.on(np.flatnonzero(strings.any(axis=0)), self.n_qubits)

    @property
    def contrast(self) -> Floats:
        """1 − p₀ − p₁ as far as it is known. A dead qubit that matters makes the cost huge."""
        expected, contrast = self.readout, np.ones(self.n_qubits)
        if self.calibrate and self.service.target is not None:
            expected = Readout.from_target(self.service.target)
        if expected is not None:
            known = np.nan_to_num(expected.contrast[: self.n_qubits], nan=1.0)
            contrast[: len(known)] = np.maximum(known, 1e-3)
        return contrast

    def _point(self, circuit: QuantumCircuit, position: str | None, observed: list[int]) -> Point:
        binding = bind(circuit, self._learned, position=position)
        as_numbered = binding.layout == tuple(range(circuit.num_qubits))
        if self.service.target is not None and not as_numbered:
            raise InputError(
                "the noise was learned on other qubits than the circuit's; transpile the circuit "
                "for the backend, with the learned qubits as its initial_layout"
            )
        if any(not layer.pairs and layer.noise.rates.any() for layer in binding.layers):
            raise InputError(
                "a box with learned noise has no two-qubit gates, and the estimator would merge it "
                "into its neighbours; remove it, or measure with modify_observable and draw_bases"
            )
        # A learned layer says nothing of pulses on the qubits outside it, so they get none.
        twirled, reach = {}, {noise: support(noise) for noise in set(binding.noise)}
        for layer in binding.layers:
            own = reach[layer.noise].union(layer.qubits or ())
            twirled[layer.index - (layer.position == "after")] = own
        # Every qubit of the circuit is measured, so that the shots can serve other observables.
        qubits = {*observed, *binding.circuit.used_qubits}
        if binding.preparation is not None:
            qubits = qubits.union(*twirled.values())
        template = Template(
            circuit, binding.circuit, sorted(qubits or {0}), self.service.target, twirled
        )
        assumptions = [*binding.assumptions, *caveats(circuit)]
        self.warnings.update(dict.fromkeys(assumptions))
        if template.left_alone:
            assumptions.append(
                f"the qubits {sorted(template.left_alone)} wait through layers whose learned noise "
                "leaves them out; there they are not twirled, and are taken to have no noise"
            )
        point = Point(binding.circuit, binding.noise, assumptions, [])
        self.bound[point] = _Bound(circuit, binding, template)
        return point

    def _learned_readout(self) -> Readout:
        layers = [bound.binding.readout for bound in self.bound.values()]
        terms = [layer and layer.to_sparse_list() for layer in layers]
        if not terms or terms[0] is None or terms.count(terms[0]) < len(terms):
            raise InputError(
                "the learned noise gives these circuits no one measurement layer; "
                "use readout='calibrate'"
            )
        return read_readout(layers[0], self.n_qubits)


@dataclass
class Round:
    """What is submitted at one time: a pilot, or the measurement. Its cost needs no twirls."""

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
        for check in self._checks(np.random.default_rng(0)):
            sizes += [(circuit, len(angles)) for circuit, angles in check.pubs]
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
