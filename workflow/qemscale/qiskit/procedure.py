"""The steps of one run: learn the noise, run a pilot, and measure, all within the caps."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qemscale import store
from qemscale.errors import InputError
from qemscale.formats.learned import read_learned
from qemscale.qiskit.allotment import demands
from qemscale.qiskit.choice import Choice
from qemscale.qiskit.cost import Cost
from qemscale.qiskit.execution import Service
from qemscale.qiskit.job import MitigatedJob, new_path
from qemscale.qiskit.learning import LearnedModel, LearningExperiment
from qemscale.qiskit.means import means
from qemscale.qiskit.noise_supply import NoiseSupply, learning_shots
from qemscale.qiskit.observables import Targets
from qemscale.qiskit.preparation import Preparation, ReadPub
from qemscale.qiskit.processing import readout_of
from qemscale.qiskit.stage import Stage, pilot_requests

#: Learning goes on if the rates that it found call for this multiple of its shots.
_TOP_UP = 1.5
_PILOT = "a pilot runs first, and what it finds may change the shots that follow"


class _Stages(NamedTuple):
    pilot: Stage
    #: As the forecast alone would have it, while there is a pilot to run.
    main: Stage

    @property
    def cost(self) -> Cost:
        if not self.pilot.goals:
            return self.main.cost
        return self.pilot.cost + self.main.cost + Cost(0, 0, assumptions=(_PILOT,))


@dataclass
class Procedure:
    """For one call of `cost` or `run`, with the estimator's options."""

    pubs: list[ReadPub]
    service: Service
    choice: Choice
    targets: Targets
    position: str | None
    readout: Any
    check: bool
    max_shots: float
    max_seconds: float
    save_to: store.PathLike | None
    rng: np.random.Generator
    #: By purpose: "learning" or "pilot".
    spent: dict[str, Cost] = field(default_factory=dict)

    def prepare(self, learned: Any) -> Preparation:
        layers = learned if isinstance(learned, list) else read_learned(learned)
        return Preparation(self.pubs, layers, self.position, self.readout, self.service)

    def cost(self, preparation: Preparation) -> Cost:
        return self._stages(preparation).cost

    def cost_with_learning(self, experiment: LearningExperiment) -> tuple[Cost, int]:
        """If the noise is what the backend reports: the whole cost, and the shots to learn with."""
        guess = experiment.guess(experiment.default_shots)
        rest, shots = self._split(guess, experiment.least_shots)
        return experiment.cost(shots) + rest + Cost(0, 0, assumptions=(experiment.assumed,)), shots

    def learn(self, supply: NoiseSupply) -> LearnedModel:
        """Learn the noise, and learn more if it matters so much more than was guessed."""
        experiment = supply.experiment(self.pubs)
        whole, shots = self.cost_with_learning(experiment)
        self._refuse_excess(whole)
        path = self._noise_path()

        def run(shots: int) -> LearnedModel:
            model = experiment.run(shots, self.rng)
            self.spent["learning"] = self.spent.get("learning", Cost(0, 0)) + experiment.cost(shots)
            supply.keep(model, self.pubs)
            if path:
                model.save(path)
            return model

        model = run(shots)
        rest, best = self._split(model, model.shots)
        more = best - model.shots
        if best >= _TOP_UP * model.shots and not self._excess(experiment.cost(more) + rest):
            return run(more)
        return model

    def measure(self, preparation: Preparation) -> MitigatedJob:
        stages = self._stages(preparation)
        self._refuse_excess(stages.cost)
        if stages.pilot.goals:
            self._run_pilot(stages.pilot)
            stages = self._stages(preparation)
            self._refuse_excess(stages.cost)
        return self._submit(stages.main)

    def _stages(self, preparation: Preparation, insist: bool = False) -> _Stages:
        choice = replace(self.choice, insist=True) if insist else self.choice
        goals, contrast, shots = preparation.goals, preparation.contrast, choice.shots_per_circuit
        pilots = choice.settle(goals, self.targets, contrast)
        first, second = (demands(own, self.targets, contrast) for own in (pilots, goals))
        return _Stages(
            Stage(preparation, pilot_requests(pilots), pilots, first, shots, check=False),
            Stage(preparation, preparation.requests, goals, second, shots, self.check),
        )

    def _split(self, model: LearnedModel, least: int) -> tuple[Cost, int]:
        """The cost of measuring after the best number of shots for learning, and that number."""
        preparation = self.prepare(model)
        goals = preparation.goals

        def measuring(shots: float) -> Cost:
            fall = math.sqrt(model.shots / shots)
            preparation.goals = [replace(x, model_error=fall * x.model_error) for x in goals]
            # No technique is refused for rates that are not final.
            return self._stages(preparation, insist=True).cost

        shots = max(least, learning_shots(goals, model.shots, measuring(math.inf).shots))
        return measuring(shots), shots

    def _noise_path(self) -> Path | None:
        """A new file in `save_to`, which is found writable before any device time is spent."""
        if self.save_to is None:
            return None
        path = new_path(self.save_to, "noise", ".json")
        try:
            store.write_text(path, "")
            path.unlink()
        except OSError as error:
            raise InputError(f"cannot save in {self.save_to}: {error.strerror}") from None
        return path

    def _run_pilot(self, pilot: Stage) -> None:
        record = self._submit(pilot).shots()
        self.spent["pilot"], readout = pilot.cost, readout_of(record)
        pairs = zip(pilot.requests, record.requests, strict=True)
        points = {asked.points[0]: run.points[0] for asked, run in pairs}
        for goal in pilot.goals:
            if goal.designer and goal.design and goal.recipe:
                found = means(points[goal.point], goal.recipe, readout, self.targets)
                goal.designer.learn(
                    goal.design, [x.value for x in found], [x.stderr for x in found]
                )

    def _submit(self, stage: Stage) -> MitigatedJob:
        record, pubs = stage.draw(self.rng)
        record.earlier = {purpose: [*cost] for purpose, cost in self.spent.items()}
        return MitigatedJob(self.service, pubs, stage.shots, record, self.targets, self.save_to)

    def _excess(self, ahead: Cost) -> str:
        cost = sum(self.spent.values(), ahead)
        if cost.shots > self.max_shots:
            return f"{cost.shots:,} shots and max_shots is {self.max_shots:,.0f}"
        if cost.seconds > self.max_seconds:
            return f"{cost.seconds:,.1f} s of the device and max_seconds is {self.max_seconds:,g}"
        return ""

    def _refuse_excess(self, ahead: Cost) -> None:
        if excess := self._excess(ahead):
            message = f"this job needs {excess}; ask for less precision, or raise that limit"
            if self.spent:
                message += (
                    f". What the {' and the '.join(self.spent)} found is kept for the next run"
                )
            raise InputError(message)
