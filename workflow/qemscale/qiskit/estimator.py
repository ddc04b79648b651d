"""TEM behind Qiskit's estimator interface."""

import numbers
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from qiskit.primitives import BaseEstimatorV2, BaseSamplerV2, StatevectorSampler
from qiskit.primitives.containers.estimator_pub import EstimatorPub

from qemscale import store
from qemscale.device.binding import POSITIONS
from qemscale.device.readout import Readout
from qemscale.device.readout_sources import read_readout
from qemscale.errors import InputError, finite_number, whole_number
from qemscale.formats.learned import read_learned
from qemscale.qiskit.job import TemJob
from qemscale.qiskit.observables import Targets
from qemscale.qiskit.preparation import Cost, Preparation
from qemscale.text import require_choice


class TemEstimator(BaseEstimatorV2):
    """Expectation values with tensor-network error mitigation, from any sampler.

    It binds the learned noise to each circuit's layers, builds M†[O] for each observable, twirls
    gates and measurements, and calibrates readout, all in one job of the sampler.

    It has been tested on simulators only, and on no quantum hardware.

    Args:
        sampler: A `BaseSamplerV2`. It needs no twirling of its own.
        learned: The learned noise, in any form that `bind_noise` takes.
        position: Whether the noise acts "before" or "after" the two-qubit gates. None takes it
            from the source.
        readout: "calibrate" measures the readout error in the same job, "learned" takes the
            learned measurement layer, and None leaves it in. Anything else is read as by
            `ModifiedObservable.estimate`.
        default_precision: The standard error to aim at, where a run names none.
        max_shots: A job that needs more is refused before it starts.
        shots_per_circuit: Shots for each twirl and basis; by default 32, or as many as keep each
            group of terms within 4096 circuits.
        save_to: A folder, in which each job keeps its shots in a new file.
        backend: Gates outside its instruction set are refused. By default it is the sampler's.
        seed: A whole number or a NumPy generator, for the twirls and the bases.
        **options: Those of `modify_observable`, such as `max_bond`, `tolerance` and `threads`.

    Raises:
        InputError: If an argument or the noise cannot be read.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.primitives import StatevectorSampler
        >>> from qiskit.quantum_info import PauliLindbladMap
        >>> bell = QuantumCircuit(2)
        >>> _ = bell.h(0), bell.cx(0, 1)
        >>> learned = [([(0, 1)], PauliLindbladMap.identity(2))]
        >>> estimator = TemEstimator(StatevectorSampler(), learned, position="after")
        >>> estimator.cost([(bell, ["ZZ", "YY"])], precision=0.05)
        Cost(shots=5120, circuits=160)
        >>> result = estimator.run([(bell, ["ZZ", "YY"])], precision=0.05).result()
        >>> result[0].data.evs.round(3).tolist()
        [1.0, -1.0]
    """

    def __init__(
        self,
        sampler: BaseSamplerV2,
        learned: Any,
        position: str | None = None,
        *,
        readout: Any = "calibrate",
        default_precision: float = 1 / 64,
        max_shots: int = 10_000_000,
        shots_per_circuit: int | None = None,
        save_to: store.PathLike | None = None,
        backend: Any = None,
        seed: int | np.random.Generator | None = None,
        **options: Any,
    ) -> None:
        if not isinstance(sampler, BaseSamplerV2):
            raise InputError(
                f"expected a Qiskit SamplerV2, not {type(sampler).__name__}; "
                "for a backend, use qiskit.primitives.BackendSamplerV2(backend=backend)"
            )
        if isinstance(sampler, StatevectorSampler) and isinstance(sampler.seed, numbers.Integral):
            warnings.warn(
                "with a whole number as its seed, StatevectorSampler draws the same shots for "
                "every circuit, and the errors come out too small; seed it with a NumPy generator",
                stacklevel=2,
            )
        if position is not None:
            require_choice("noise position", position, POSITIONS)
        if isinstance(readout, str) and readout.isalpha() and not Path(readout).exists():
            require_choice("readout", readout, ("calibrate", "learned"))
        if not isinstance(seed, np.random.Generator | None):
            seed = whole_number("seed", seed, minimum=0)
        if backend is None:
            backend = getattr(sampler, "backend", None)
            backend = backend() if callable(backend) else backend
        if shots_per_circuit is not None:
            whole_number("shots_per_circuit", shots_per_circuit)
        self.sampler, self.backend = sampler, backend
        self.default_precision = finite_number("default_precision", default_precision)
        self.max_shots = finite_number("max_shots", max_shots, minimum=1)
        self._learned, self._position, self._readout = read_learned(learned), position, readout
        self._shots_per_circuit, self._save_to = shots_per_circuit, save_to
        self._targets = Targets(**options)
        self._rng = np.random.default_rng(seed)

    def cost(self, pubs: Iterable[Any], *, precision: float | None = None) -> Cost:
        """Say what `run` would spend. This builds the targets, which `run` then reuses.

        Args:
            pubs: As for `run`.
            precision: As for `run`.

        Returns:
            The `shots` and the `circuits`, with those of the readout calibration.

        Raises:
            InputError: If a PUB does not fit the noise or the backend.
        """
        return self._plan(pubs, precision)[0].cost

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> TemJob:
        """Build the targets, and submit one job to the sampler.

        Args:
            pubs: Each is (circuit, observables), with parameter values and a precision if need
                be. Circuits must be transpiled for the backend, and observables given their layout.
            precision: The standard error to aim at.

        Returns:
            A job. Each PUB's result has `data.evs` and `data.stds`, and in its `metadata` the
            `unmitigated_evs`, the stated `bias`, `max_bond`, `shots` and `circuits`.

        Raises:
            InputError: If a PUB does not fit the noise or the backend, or passes `max_shots`.
        """
        plan, readout = self._plan(pubs, precision)
        if plan.cost.shots > self.max_shots:
            raise InputError(
                f"this job needs {plan.cost.shots:,} shots and max_shots is {self.max_shots:,.0f}; "
                "ask for less precision, or raise max_shots"
            )
        record, sampler_pubs = plan.draw(readout, self._rng)
        return TemJob(self.sampler, sampler_pubs, plan.shots, record, plan.targets, self._save_to)

    def _plan(
        self, pubs: Iterable[Any], precision: float | None
    ) -> tuple[Preparation, Readout | None]:
        precision = self.default_precision if precision is None else precision
        try:
            coerced = [EstimatorPub.coerce(pub, precision) for pub in pubs]
        except (TypeError, ValueError) as error:
            hint = " For a transpiled circuit, use observable.apply_layout(circuit.layout)."
            hint *= "number of qubits" in str(error)
            raise InputError(f"cannot read the PUBs: {error}{hint}") from None
        if any(finite_number("precision", pub.precision) <= 0 for pub in coerced):
            raise InputError("precision must be above 0, since the shots go as 1/precision²")
        target = getattr(self.backend, "target", None)
        self._targets = self._targets.anew()
        plan = Preparation(coerced, self._learned, self._position, self._targets, target)
        calibrate = isinstance(self._readout, str) and self._readout == "calibrate"
        readout = None if calibrate else self._given_readout(plan)
        reported = Readout.from_target(target) if calibrate and target is not None else None
        plan.allot(readout or reported, calibrate, self._shots_per_circuit)
        if readout is not None:
            plan.check_readout(readout)
        return plan, readout

    def _given_readout(self, plan: Preparation) -> Readout | None:
        if not isinstance(self._readout, str) or self._readout != "learned":
            return None if self._readout is None else read_readout(self._readout, plan.n_qubits)
        layers = [binding.readout for binding in plan.bindings.values()]
        terms = [layer and layer.to_sparse_list() for layer in layers]
        if not terms or terms[0] is None or terms.count(terms[0]) < len(terms):
            raise InputError(
                "the learned noise gives these circuits no one measurement layer; "
                "use readout='calibrate'"
            )
        return read_readout(layers[0], plan.n_qubits)
