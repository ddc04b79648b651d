"""A device with exact means, on which a design's true error is found without simulating shots.

Each batch's mean is drawn from a normal distribution about its exact value. Its variance is that of
the shots plus the scatter between circuits, by the formulas of docs/method.md.
"""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from qemscale.arrays import Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.forecast.sensitivity import sensitivities
from qemscale.forecast.signal import Forecast
from qemscale.techniques import Design, Designer, PlannedBatch
from qemscale.techniques.design import Allowance
from qemscale.techniques.scatter import scatter_exponents, shot_variance, signal_shares
from qemscale.tem.measure.variance import noiseless_variance
from qemscale.tem.operator import PauliOperator

#: Simulated runs of a design, and pilots among which an automatic choice shares them.
RUNS, PILOTS = 48, 6


class Solver(Protocol):
    def __call__(
        self, noise: Sequence[NoiseLayer], gain: float, operator: PauliOperator | None
    ) -> float:
        """The exact mean of `operator`, or else of the observable, with the noise times `gain`."""


class Score(NamedTuple):
    """The root-mean-square error, and how often two standard errors plus the bias cover it."""

    error: float
    coverage: float
    #: The technique that ran most often.
    technique: str


class ExactDevice:
    def __init__(
        self,
        circuit: Circuit,
        noise: Sequence[NoiseLayer],
        terms: Mapping[str, float],
        solver: Solver,
    ) -> None:
        self.circuit, self.noise, self.terms, self._solver = circuit, noise, terms, solver
        self._means: dict[object, float] = {}

    def mean(self, gain: float, operator: PauliOperator | None = None) -> float:
        return self._once((gain, operator), lambda: self._solver(self.noise, gain, operator))

    def batch(self, batch: PlannedBatch) -> tuple[float, float]:
        """The batch's exact mean, and its standard error."""
        allowance = Allowance(batch.circuits, batch.shots // batch.circuits)
        if batch.operator is not None:
            mean = self.mean(1.0, batch.operator.operator)
            return mean, math.sqrt(shot_variance(batch.operator.variance, mean) / batch.shots)
        rates = np.concatenate([layer.rates for layer in batch.inserted or self.noise])
        if batch.scale < 0:
            pairs = zip(self.noise, batch.inserted, strict=True)
            left = [layer.scaled(1.0 * (cancelled.rates == 0)) for layer, cancelled in pairs]
            mean = self._once(rates.tobytes(), lambda: self._solver(left, 1.0, None))
        else:
            mean = self.mean(1 + batch.scale)
        moment = noiseless_variance(self.terms, self.circuit.n_qubits) * batch.gamma**2
        of_shot = shot_variance(moment, mean)
        exponent = scatter_exponents(batch.scale, rates, self._shares).sum()
        most = max((batch.gamma * self.mean(1.0)) ** 2, mean**2)
        scatter = min(mean**2 * math.exp(min(exponent, 300)), most) - mean**2
        return mean, math.sqrt(allowance.variance(of_shot, scatter))

    def score(self, design: Design, rng: np.random.Generator) -> Score:
        if not design.batches:
            return Score(math.inf, 1.0, design.technique)
        return _summary([(design.technique, self._runs(design, RUNS, rng))])

    def score_automatic(
        self, designer: Designer, shots: int, circuits: int, rng: np.random.Generator
    ) -> Score:
        """The automatic choice, which pays for its pilot from the same shots and circuits."""
        first = designer.design("auto", shots, circuits)
        if not first.is_pilot:
            return self.score(first, rng)
        means, stderrs = np.array([self.batch(batch) for batch in first.batches]).T
        runs = []
        for draw in _normals(PILOTS, len(means), rng):
            informed = copy.copy(designer)
            informed.learn(first, means + stderrs * draw, stderrs)
            design = informed.design("auto", shots - first.shots, circuits - first.circuits)
            runs.append((design.technique, self._runs(design, RUNS // PILOTS, rng)))
        return _summary(runs)

    def controls(self, forecast: Forecast, allowance: Allowance) -> dict[str, float]:
        """The errors of the forecast with no device, and of the noisy mean over its K."""
        noisy, stderr = self.batch(PlannedBatch(allowance.shots, allowance.circuits))
        ideal, damping = self.mean(0.0), forecast.damping
        rescaled = math.hypot(noisy / damping - ideal, stderr / damping)
        return {"forecast": abs(forecast.ideal - ideal), "rescaled": rescaled}

    def _runs(self, design: Design, count: int, rng: np.random.Generator) -> Floats:
        """For each run, its error and the error that it states."""
        means, stderrs = np.array([self.batch(batch) for batch in design.batches]).T
        draws = means + stderrs * _normals(count, len(means), rng)
        results = [design.rule.combine(draw, stderrs) for draw in draws]
        return np.array([(r.value - self.mean(0.0), 2 * r.stderr + r.bias) for r in results])

    @cached_property
    def _shares(self) -> Floats:
        slopes = np.concatenate(sensitivities(self.circuit, self.noise, self.terms))
        return signal_shares(slopes, self.mean(0.0))

    def _once(self, key: object, compute: Callable[[], float]) -> float:
        if key not in self._means:
            self._means[key] = compute()
        return self._means[key]


def _normals(count: int, size: int, rng: np.random.Generator) -> Floats:
    """Draws with exactly the right means and covariance, so a linear rule's error is exact."""
    draws = rng.normal(size=(count, size))
    return np.asarray(np.linalg.qr(draws - draws.mean(axis=0))[0] * math.sqrt(count))


def _summary(runs: list[tuple[str, Floats]]) -> Score:
    errors, stated = np.concatenate([rows for _, rows in runs]).T
    names = [name for name, _ in runs]
    covered = np.abs(errors) <= stated + 1e-12
    return Score(math.sqrt(np.mean(errors**2)), float(covered.mean()), max(names, key=names.count))
