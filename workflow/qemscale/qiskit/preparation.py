"""The estimator's PUBs, with their noise bound and their readout settled."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.core.noise import support
from qemscale.core.program import Program
from qemscale.device.binding import Binding, bind
from qemscale.device.readout import Readout
from qemscale.device.readout_sources import read_readout
from qemscale.device.rebinding import rebound
from qemscale.errors import InputError
from qemscale.forecast.uncertainty import model_error
from qemscale.formats.circuit import read_program
from qemscale.formats.learned_layer import LearnedLayer
from qemscale.qiskit.allotment import Goal
from qemscale.qiskit.batches import Point, Request
from qemscale.qiskit.execution import Service
from qemscale.qiskit.instructions import caveats, without_idle_measurements
from qemscale.qiskit.observables import measured_terms, read_observables
from qemscale.qiskit.twirling import Template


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
            points = list(self._points(pub, position))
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

    def _points(self, pub: ReadPub, position: str | None) -> Iterator[Point]:
        """Each shares the binding and the template of the last one that was bound, if it can."""
        observed = pub.observed
        last: tuple[Point, Program] | None = None
        for circuit in pub.circuits:
            program = read_program(circuit)
            binding = last and rebound(self.bound[last[0]].binding, last[1], program)
            if last and binding:
                point = Point(binding.circuit, binding.noise, list(last[0].assumptions), [])
                template = self.bound[last[0]].template.with_gates(binding.circuit)
                self.bound[point] = _Bound(circuit, binding, template)
            else:
                binding = bind(program, self._learned, position=position)
                point = self._point(circuit, binding, observed)
                last = point, program
            yield point

    def _point(self, circuit: QuantumCircuit, binding: Binding, observed: list[int]) -> Point:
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
