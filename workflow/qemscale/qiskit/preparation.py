"""From the estimator's PUBs to the circuits to run, and what they will cost.

Terms that one basis measures form a group. Each group has its own circuits, in bases drawn for all
the observables that have terms in it, since no product of probabilities suits both XX…X and ZZ…Z.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.device.binding import Binding, bind
from qemscale.device.readout import Readout
from qemscale.errors import InputError
from qemscale.qiskit.instructions import caveats
from qemscale.qiskit.observables import Targets, measured_terms, read_observables
from qemscale.qiskit.record import Batch, Point, Request, ShotRecord
from qemscale.qiskit.twirling import Template
from qemscale.tem.measure import variance
from qemscale.tem.measure.bases import draw
from qemscale.tem.measure.estimators import OFTEN

#: Few shots per circuit keep the scatter between twirls and bases small beside the shot noise.
SHOTS_PER_CIRCUIT = 32
#: A group needs enough circuits to show that scatter. Past the most, each gets more shots.
FEWEST_CIRCUITS, MOST_CIRCUITS = 64, 4096
#: Shots are planned for this multiple of the predicted variance, which leaves that scatter out.
_MARGIN = 1.5
#: The calibration's circuits, as a share of those of the largest group, and the fewest.
_CALIBRATION_SHARE, _FEWEST_CALIBRATIONS = 0.25, 32


class Cost(NamedTuple):
    """What a job would spend, as `TemEstimator.cost` gives it.

    Attributes:
        shots: All the shots, with those of the readout calibration.
        circuits: The circuits that share them equally.

    Example:
        >>> shots, circuits = Cost(shots=5120, circuits=160)
        >>> shots // circuits
        32
    """

    shots: int
    circuits: int


@dataclass(eq=False)
class _Group:
    point: Point
    template: Template
    terms: list[str]
    probabilities: Floats
    #: The shots that reach the precision, and the circuits that are sure to measure each term.
    shots: float
    fewest: int


class Preparation:
    """The work of one job. `cost` is known before any twirl is drawn."""

    def __init__(
        self, pubs: Sequence[Any], learned: Any, position: str | None, targets: Targets, target: Any
    ) -> None:
        """`pubs` are `EstimatorPub`s with a precision; `target` is the backend's, or None."""
        self.targets, self._target = targets, target
        self.requests: list[Request] = []
        self.bindings: dict[Point, Binding] = {}
        self._sources: dict[Point, QuantumCircuit] = {}
        self._groups: list[_Group] = []
        for pub in pubs:
            values = pub.parameter_values
            circuits = values.bind_all(pub.circuit).ravel()
            points = [self._point(circuit, learned, position) for circuit in circuits]
            observables = read_observables(pub.observables, pub.circuit.num_qubits)
            shape = pub.observables.shape
            self.requests.append(Request(points, values.shape, observables, shape, pub.precision))
        self.n_qubits = max((point.circuit.n_qubits for point in self.bindings), default=1)

    def allot(
        self, expected: Readout | None, calibrate: bool, shots_per_circuit: int | None
    ) -> None:
        """Build the targets and share out the shots, for a device with the `expected` readout."""
        for request in self.requests:
            wanted = defaultdict(list)
            for _, point, observable in request.pairs():
                wanted[point].append(measured_terms(observable))
            for point, observables in wanted.items():
                self._groups += self._group(point, observables, request.precision, expected)
        most = max((group.shots for group in self._groups), default=0)
        self.shots = shots_per_circuit or max(SHOTS_PER_CIRCUIT, math.ceil(most / MOST_CIRCUITS))
        self._counts = [max(math.ceil(g.shots / self.shots), g.fewest) for g in self._groups]
        share = math.ceil(_CALIBRATION_SHARE * max(self._counts, default=0))
        self._calibrations = max(share, _FEWEST_CALIBRATIONS) if calibrate and self._groups else 0

    def check_readout(self, readout: Readout) -> None:
        """Refuse, before the shots are spent, a readout that cannot serve the observables."""
        for group in self._groups:
            strings = paulis.encode(group.terms, len(group.probabilities))
            readout.on(np.flatnonzero(strings.any(axis=0)), self.n_qubits)

    @property
    def cost(self) -> Cost:
        circuits = sum(self._counts) + self._calibrations
        return Cost(circuits * self.shots, circuits)

    def draw(
        self, readout: Readout | None, rng: np.random.Generator
    ) -> tuple[ShotRecord, list[Any]]:
        """The record that awaits the shots, and the sampler's PUBs."""
        pubs = []

        def batch(template: Template, terms: list[str], chances: Floats, count: int) -> Batch:
            bases = paulis.encode(draw(chances, count, rng), len(chances))
            angles, flips = template.draw(bases[:, template.qubits], rng)
            pubs.append((template.circuit, angles[:]))
            return Batch(template.qubits, terms, chances, bases, flips)

        for group, count in zip(self._groups, self._counts, strict=True):
            group.point.batches.append(
                batch(group.template, group.terms, group.probabilities, count)
            )
        calibration = None
        if self._calibrations:
            qubits = sorted({qubit for group in self._groups for qubit in group.template.qubits})
            empty = Circuit(self.n_qubits, ((),))
            template = Template(QuantumCircuit(self.n_qubits), empty, qubits, self._target)
            all_z = np.tile([0.0, 0.0, 1.0], (self.n_qubits, 1))
            calibration = batch(template, [], all_z, self._calibrations)
        return ShotRecord(self.requests, calibration, readout), pubs

    def _point(self, circuit: QuantumCircuit, learned: Any, position: str | None) -> Point:
        binding = bind(circuit, learned, position=position)
        if self._target is not None and binding.layout != tuple(range(circuit.num_qubits)):
            raise InputError(
                "the noise was learned on other qubits than the circuit's; transpile the circuit "
                "for the backend, with the learned qubits as its initial_layout"
            )
        if any(not layer.pairs and layer.noise.rates.any() for layer in binding.layers):
            raise InputError(
                "a box with learned noise has no two-qubit gates, and TemEstimator would merge it "
                "into its neighbours; remove it, or measure with modify_observable and draw_bases"
            )
        known = {sentence for point in self.bindings for sentence in point.assumptions}
        assumptions = [*binding.assumptions, *caveats(circuit)]
        for sentence in assumptions:
            if sentence not in known:
                warnings.warn(sentence, stacklevel=6)
        point = Point(binding.circuit, binding.noise, assumptions, [])
        self.bindings[point], self._sources[point] = binding, circuit
        return point

    def _group(
        self,
        point: Point,
        observables: list[dict[str, float]],
        precision: float,
        expected: Readout | None,
    ) -> list[_Group]:
        n_qubits = point.circuit.n_qubits
        weights = {label: abs(w) for observable in observables for label, w in observable.items()}
        if not weights:
            return []
        # Every qubit of the circuit is measured, so that the shots can serve other observables.
        acted = np.flatnonzero(paulis.encode(weights, n_qubits).any(axis=0)).tolist()
        qubits = sorted({*acted, *self.bindings[point].used_qubits})
        template = Template(self._sources[point], point.circuit, qubits, self._target)
        contrast = _contrast(expected, n_qubits)
        groups, deviations = [], []
        for group in variance.commuting_groups(weights, n_qubits):
            parts = [{x: w for x, w in terms.items() if x in group} for terms in observables]
            built = {at: self.targets.of(point, part) for at, part in enumerate(parts) if part}
            chances = variance.best_probabilities([target.operator for target in built.values()])
            variances = np.zeros(len(parts))
            for at, target in built.items():
                variances[at] = variance.shot_variance(target.operator, chances, contrast)
            deviations.append(np.sqrt(variances))
            rarest = min(variance.rarest(parts[at], chances) for at in built)
            fewest = max(FEWEST_CIRCUITS, math.ceil(2 * OFTEN / rarest))
            groups.append(_Group(point, template, list(group), chances, 0.0, fewest))
        # An observable's variance Σ σ²/N is least, for a given total, when N is proportional to σ.
        needed = _MARGIN * (deviations * np.sum(deviations, axis=0)).max(axis=1) / precision**2
        for found, shots in zip(groups, needed.tolist(), strict=True):
            found.shots = shots
        return groups


def _contrast(expected: Readout | None, n_qubits: int) -> Floats:
    """1 − p₀ − p₁ as far as it is known. A dead qubit that matters makes the cost huge."""
    contrast = np.ones(n_qubits)
    if expected is not None:
        known = np.nan_to_num(expected.contrast[:n_qubits], nan=1.0)
        contrast[: len(known)] = np.maximum(known, 1e-3)
    return contrast
