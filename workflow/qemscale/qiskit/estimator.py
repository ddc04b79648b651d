"""PEC, ZNE and TEM behind Qiskit's estimator interface."""

import math
import os
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qiskit.primitives import BaseEstimatorV2, BaseSamplerV2
from qiskit.primitives.containers.estimator_pub import EstimatorPub

from qemscale import store
from qemscale.device.binding import POSITIONS
from qemscale.errors import InputError, finite_number, whole_number
from qemscale.formats.learned import read_learned
from qemscale.formats.learned_model import LearnedModel, load_model
from qemscale.qiskit.choice import Choice
from qemscale.qiskit.cost import Cost
from qemscale.qiskit.execution import Service
from qemscale.qiskit.job import MitigatedJob
from qemscale.qiskit.noise_supply import NoiseSupply
from qemscale.qiskit.observables import Targets
from qemscale.qiskit.preparation import Preparation, ReadPub
from qemscale.qiskit.procedure import Procedure
from qemscale.techniques import TECHNIQUES
from qemscale.text import require_choice


class MitigatedEstimator(BaseEstimatorV2):
    """Expectation values with PEC, ZNE or TEM, from any sampler.

    It learns the noise unless that is given, chooses a technique for each observable, twirls gates
    and measurements, undoes readout error, and checks that the device follows the noise model.

    It has been tested on simulators only, and on no quantum hardware.

    Args:
        sampler: A `BaseSamplerV2`, with its own twirling off.
        learned: The noise, in any form that `bind_noise` takes. None learns it when it is needed.
        position: Whether given noise acts "before" or "after" the two-qubit gates. None takes it
            from the source.
        technique: "pec", "zne" or "tem"; "none", which undoes only the readout error; or "auto",
            for the one with the least expected error.
        insist: Run a technique even if its bias is above the error that it would remove.
        readout: "calibrate" measures the readout error in the same job, unless it was learned with
            the gates. "learned" takes the learned measurement layer, and None leaves it in.
            Anything else is read as by `ModifiedObservable.estimate`.
        default_precision: The standard error to aim at, where a run names none.
        max_shots: A run that needs more is refused before it starts.
        max_seconds: The same for the device's time.
        max_age: The seconds after which the estimator learns its noise again. None is never.
        check: Whether to add circuits of known value, which test the noise model.
        shots_per_circuit: Shots for each twirl and basis; by default 32, more to keep a batch
            within 4096 circuits, and fewer for a sum of many light terms.
        save_to: A folder, in which each run keeps its shots and the noise that it learned.
        backend: Gates outside its instruction set are refused. By default it is the sampler's.
        seed: A whole number or a NumPy generator, for all that is drawn.
        **options: For TEM, those of `modify_observable`, such as `max_bond` and `threads`.

    Attributes:
        learned: The noise that was given, or else the `LearnedModel` of the last run.

    Raises:
        InputError: If an argument or the noise cannot be read.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.primitives import StatevectorSampler
        >>> from qiskit.quantum_info import PauliLindbladMap
        >>> bell = QuantumCircuit(2)
        >>> _ = bell.h(0), bell.cx(0, 1)
        >>> learned = [([(0, 1)], PauliLindbladMap.identity(2))]
        >>> estimator = MitigatedEstimator(StatevectorSampler(), learned, "after", "zne")
        >>> (result,) = estimator.run([(bell, "YY")], precision=0.05).result()
        >>> print(result.data.evs.round(3), result.metadata["technique"])
        -1.0 zne
        >>> estimator.cost([(bell, "YY")]).jobs
        1
        >>> estimator.relearn()  # so that a job for learning comes first
        >>> estimator.cost([(bell, "YY")]).jobs
        2
    """

    def __init__(
        self,
        sampler: BaseSamplerV2,
        learned: Any = None,
        position: str | None = None,
        technique: str = "auto",
        *,
        insist: bool = False,
        readout: Any = "calibrate",
        default_precision: float = 1 / 64,
        max_shots: int = 10_000_000,
        max_seconds: float | None = None,
        max_age: float | None = 3600.0,
        check: bool = True,
        shots_per_circuit: int | None = None,
        save_to: store.PathLike | None = None,
        backend: Any = None,
        seed: int | np.random.Generator | None = None,
        **options: Any,
    ) -> None:
        self._service = Service(sampler, backend)
        require_choice("technique", technique, ("auto", *TECHNIQUES))
        if position is not None:
            require_choice("noise position", position, POSITIONS)
        if isinstance(readout, str) and readout.isalpha() and not Path(readout).exists():
            require_choice("readout", readout, ("calibrate", "learned"))
        if not isinstance(seed, np.random.Generator | None):
            seed = whole_number("seed", seed, minimum=0)
        if shots_per_circuit is not None:
            shots_per_circuit = whole_number("shots_per_circuit", shots_per_circuit)
        self.default_precision = finite_number("default_precision", default_precision)
        self.max_shots = finite_number("max_shots", max_shots, minimum=1)
        self.max_seconds = _limit("max_seconds", max_seconds)
        if isinstance(learned, str | os.PathLike):
            # Our own file also says with which settings the noise was learned.
            with suppress(InputError):
                learned = load_model(learned)
        self.learned = learned
        self._given = None if learned is None else read_learned(learned)
        self._supply = NoiseSupply(self._service, _limit("max_age", max_age))
        self._position = None if learned is None else position
        self._choice = Choice(technique, insist, shots_per_circuit)
        self._readout, self._check, self._save_to = readout, check, save_to
        self._targets = Targets(**options)
        self._rng = np.random.default_rng(seed)

    @property
    def sampler(self) -> BaseSamplerV2:
        """The sampler that runs the circuits."""
        return self._service.sampler

    @sampler.setter
    def sampler(self, sampler: BaseSamplerV2) -> None:
        self._service.sampler = sampler

    @property
    def backend(self) -> Any:
        """Its backend, or None if that is unknown."""
        return self._service.backend

    def relearn(self) -> None:
        """Have the next run learn the noise anew, also in place of noise that was given."""
        self._given = self._position = None
        self._supply.forget()

    def cost(self, pubs: Iterable[Any], *, precision: float | None = None) -> Cost:
        """Say what `run` would spend. This runs nothing, and `run` reuses what it works out.

        Until the noise is learned, it is taken from the backend's calibration. That, or a pilot,
        makes the cost an estimate, which its `assumptions` say.

        Args:
            pubs: As for `run`.
            precision: As for `run`.

        Returns:
            The `shots`, `circuits`, `seconds` and `jobs`, with learning and all else included.

        Raises:
            InputError: If a PUB does not fit the noise or the backend, or the sampler twirls.
        """
        procedure = self._procedure(pubs, precision)
        if (learned := self._known_noise(procedure.pubs)) is None:
            return procedure.cost_with_learning(self._supply.experiment(procedure.pubs))[0]
        return procedure.cost(self._announced(procedure.prepare(learned)))

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> MitigatedJob:
        """Submit the circuits. If there is noise to learn or a pilot to run, it waits for those.

        Args:
            pubs: Each is (circuit, observables), with parameter values and a precision if need
                be. Circuits must be transpiled for the backend, and observables given their layout.
            precision: The standard error to aim at.

        Returns:
            A job. Each PUB's result has `data.evs` and `data.stds`, and in its `metadata` the
            `technique` and the `reason` for it, the stated `bias`, the `unmitigated_evs`, the
            `drift` and the `shots`.

        Raises:
            InputError: If a PUB does not fit the noise or the backend, if the technique would do
                harm, or if the work passes `max_shots` or `max_seconds`.
        """
        procedure = self._procedure(pubs, precision)
        if (learned := self._known_noise(procedure.pubs)) is None:
            learned = self.learned = procedure.learn(self._supply)
        return procedure.measure(self._announced(procedure.prepare(learned)))

    def _procedure(self, pubs: Iterable[Any], precision: float | None) -> Procedure:
        self._service.check()
        precision = self.default_precision if precision is None else precision
        try:
            coerced = [EstimatorPub.coerce(pub, precision) for pub in pubs]
        except (TypeError, ValueError) as error:
            hint = " For a transpiled circuit, use observable.apply_layout(circuit.layout)."
            hint *= "number of qubits" in str(error)
            raise InputError(f"cannot read the PUBs: {error}{hint}") from None
        if any(finite_number("precision", pub.precision) <= 0 for pub in coerced):
            raise InputError("precision must be above 0, since the shots go as 1/precision²")
        self._targets = self._targets.anew()
        return Procedure(
            [ReadPub.of(pub) for pub in coerced],
            self._service,
            self._choice,
            self._targets,
            self._position,
            self._readout,
            self._check,
            self.max_shots,
            self.max_seconds,
            self._save_to,
            self._rng,
        )

    def _known_noise(self, pubs: list[ReadPub]) -> Any:
        if self._given is not None or not any(pub.circuits for pub in pubs):
            return self._given or []
        if (model := self._supply.usable(pubs)) is not None:
            self.learned = model
        return model

    def _announced(self, preparation: Preparation) -> Preparation:
        """Warn of what was assumed, and of settings that change the noise."""
        now, then = self._service.settings, getattr(self.learned, "settings", None)
        sentences = list(preparation.warnings)
        if isinstance(self.learned, LearnedModel) and then != now:
            sentences.append(f"the noise was learned with {then}, but the sampler has {now}")
        elif then is None and now["decoupling"]:
            sentences.append(
                "the sampler's dynamical decoupling changes the noise, which is taken to have been "
                "learned with the same decoupling; give no noise, and the estimator learns it so"
            )
        for sentence in sentences:
            warnings.warn(sentence, stacklevel=3)
        for point in preparation.bound:
            point.assumptions += sentences[len(preparation.warnings) :]
        return preparation


class TemEstimator(MitigatedEstimator):
    """`MitigatedEstimator` that always measures the whole of M†[O], and makes no forecast.

    Where the stated bias is large it warns, and runs all the same. It adds check circuits only if
    it learns the noise itself, or with `check=True`.

    Args:
        sampler: A `BaseSamplerV2`, with its own twirling off.
        learned: The noise, in any form that `bind_noise` takes. None learns it when it is needed.
        position: Whether given noise acts "before" or "after" the two-qubit gates.
        readout: As for `MitigatedEstimator`.
        default_precision: The same.
        max_shots: The same.
        shots_per_circuit: The same.
        save_to: The same.
        backend: The same.
        seed: The same.
        **options: Its other options, apart from `technique`. χ is 32 unless `max_bond` or
            `tolerance` is given.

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
        Cost(shots=5120, circuits=160, seconds=3.3, jobs=1)
        >>> result = estimator.run([(bell, ["ZZ", "YY"])], precision=0.05).result()
        >>> result[0].data.evs.round(3).tolist()
        [1.0, -1.0]
    """

    def __init__(
        self,
        sampler: BaseSamplerV2,
        learned: Any = None,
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
        if "technique" in options:
            raise InputError("TemEstimator runs only TEM; give `technique` to MitigatedEstimator")
        super().__init__(
            sampler,
            learned,
            position,
            "tem",
            readout=readout,
            default_precision=default_precision,
            max_shots=max_shots,
            shots_per_circuit=shots_per_circuit,
            save_to=save_to,
            backend=backend,
            seed=seed,
            **{"check": learned is None, **options},
        )
        self._choice = replace(self._choice, technique=None)


def _limit(name: str, seconds: float | None) -> float:
    return math.inf if seconds in (None, math.inf) else finite_number(name, seconds, minimum=0)
