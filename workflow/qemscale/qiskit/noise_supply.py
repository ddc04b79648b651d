"""The noise that an estimator learns for itself, and when it may be used again."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from qemscale.qiskit.allotment import Goal
from qemscale.qiskit.execution import Service
from qemscale.qiskit.learning import LearnedModel, LearningExperiment
from qemscale.qiskit.preparation import ReadPub


class _Kept(NamedTuple):
    model: LearnedModel
    #: The precision that it was learned for.
    precision: float


class NoiseSupply:
    """The models that were learned, for as long as they are no older than `max_age` seconds."""

    def __init__(self, service: Service, max_age: float) -> None:
        self._service, self._max_age = service, max_age
        self._kept: list[_Kept] = []

    def usable(self, pubs: Sequence[ReadPub]) -> LearnedModel | None:
        """The newest that covers the PUBs, unless it was learned for a much lower precision."""
        self._kept = [x for x in self._kept if time.time() - x.model.learned_at <= self._max_age]
        for model, precision in reversed(self._kept):
            if (
                model.settings == self._service.settings
                and precision <= 2 * min(pub.precision for pub in pubs)
                and all(model.covers(c, pub.observed) for pub in pubs for c in pub.circuits)
            ):
                return model
        return None

    def experiment(self, pubs: Sequence[ReadPub]) -> LearningExperiment:
        circuits = [circuit for pub in pubs for circuit in pub.circuits]
        observed = [qubits for pub in pubs for qubits in [pub.observed] * len(pub.circuits)]
        return LearningExperiment(circuits, self._service, observed)

    def keep(self, model: LearnedModel, pubs: Sequence[ReadPub]) -> None:
        self._kept.append(_Kept(model, min(pub.precision for pub in pubs)))

    def forget(self) -> None:
        self._kept.clear()


def learning_shots(goals: Sequence[Goal], learned_with: int, measuring: float) -> int:
    """The shots of learning that make the total least, from a model `learned_with` so many.

    If learning alone would need B shots and measuring alone A, the variances B/n + A/m add up to
    that of the precision, and n + m is least at n = B + √(AB).
    """
    alone = learned_with * max(((g.model_error / g.precision) ** 2 for g in goals), default=0)
    return math.ceil(alone + math.sqrt(alone * measuring))
