"""What is known of a signal before the main run: from the forecast, and then from a pilot."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qemscale.arrays import Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.forecast.sensitivity import sensitivities
from qemscale.forecast.signal import Forecast
from qemscale.techniques.combination import STATED_EXCESS, DecayFit, best_weights
from qemscale.techniques.scatter import scatter_exponents, shot_variance, signal_shares
from qemscale.tem.measure.variance import noiseless_variance

#: The signal that a forecast missed departs from K by about K · Σ c_n (ln K)ⁿ, with these sizes of
#: c₁, c₂ and c₃. They and the next were fitted on the tuning half of benchmarks/race_suite.py.
_DEPARTURES = np.array([0.02, 0.03, 0.006])
#: The typical error of ln K, as a share of the width of the forecast's range for it.
_RANGE_SHARE = 0.1
#: The least relative error of a decay rate, so that the shots can always correct it.
_LEAST_DECAY_ERROR = 0.002
_SENSITIVITY_STRINGS = 2000


@dataclass(frozen=True, eq=False)
class Subject:
    """One observable of one noisy circuit."""

    circuit: Circuit
    noise: Sequence[NoiseLayer]
    terms: Mapping[str, float]
    forecast: Forecast
    #: The factor by which undoing readout error raises the variance.
    readout_overhead: float = 1.0

    @cached_property
    def plain_variance(self) -> float:
        """Of one shot of the observable itself, if its mean is zero."""
        return noiseless_variance(self.terms, self.circuit.n_qubits)

    @cached_property
    def limit(self) -> float:
        return sum(abs(weight) for label, weight in self.terms.items() if label.strip("I"))

    @cached_property
    def rates(self) -> Floats:
        """Of every generator of every layer."""
        return np.concatenate([np.zeros(0), *(layer.rates for layer in self.noise)])

    @cached_property
    def slopes(self) -> Floats:
        """The ideal value's derivative by each of the `rates`."""
        strings = min(_SENSITIVITY_STRINGS, max(self.forecast.strings, 1))
        strings = _SENSITIVITY_STRINGS if self.forecast.exact else strings
        found = sensitivities(self.circuit, self.noise, self.terms, max_strings=strings)
        return np.concatenate([np.zeros(0), *found])


@dataclass(frozen=True, eq=False)
class Outlook:
    """Without the identity's part, the signal is `ideal` · `curve`(G), to within these errors."""

    subject: Subject
    ideal: float
    ideal_error: float
    #: What a pilot added to the decay rate ln 1/K, and that rate's error.
    correction: float
    decay_error: float

    @classmethod
    def of(cls, subject: Subject) -> "Outlook":
        forecast = subject.forecast
        low, high = np.log(np.maximum(forecast.damping_range, 1e-300))
        decay = abs(math.log(max(forecast.damping, 1e-300)))
        decay_error = min(
            math.hypot(_RANGE_SHARE * (high - low), _LEAST_DECAY_ERROR * decay, 1e-6), 8.0
        )
        ideal_error = min(forecast.ideal_error / 2, forecast.norm)
        return cls(subject, forecast.ideal - forecast.offset, ideal_error, 0.0, decay_error)

    @property
    def unseen(self) -> float:
        """The size of the signal on the strings that the forecast dropped."""
        forecast = self.subject.forecast
        return math.hypot(self.ideal + forecast.offset - forecast.ideal, self.ideal_error)

    @property
    def size(self) -> float:
        """The root mean square of the ideal signal."""
        return min(math.hypot(self.ideal, self.ideal_error), self.subject.limit)

    @cached_property
    def decay(self) -> float:
        """ln 1/K."""
        return -math.log(float(self.curve(1.0)))

    def curve(self, gains: ArrayLike) -> Floats:
        """The damping at each gain."""
        tilt = np.exp(np.minimum(-self.correction * np.asarray(gains), 100))
        return np.asarray(np.maximum(self.subject.forecast.damping_at(gains) * tilt, 1e-100))

    def deviations(self, gains: Floats) -> Floats:
        """The covariance of the signal's departures from a multiple of the `curve`."""
        forecast, curve = self.subject.forecast, self.curve(gains)
        others = (self.unseen * curve * _DEPARTURES[:, None]) * np.log(curve) ** [[1], [2], [3]]
        # Near zero, the forecast's own signal does not follow its damping.
        own = forecast.signal(gains) - forecast.offset
        own -= (forecast.ideal - forecast.offset) * forecast.damping_at(gains)
        return np.asarray(others.T @ others + np.outer(own, own))

    def systematic(self, gains: Floats) -> Floats:
        """The same with the error of the decay rate."""
        tilt = self.size * self.decay_error * gains * self.curve(gains)
        return self.deviations(gains) + np.outer(tilt, tilt)

    @cached_property
    def unmitigated_bias(self) -> tuple[float, float]:
        """What the noise is expected to take from the value, and the error of that."""
        lost = -math.expm1(-self.decay)
        spread = (lost * self.ideal_error) ** 2 + self.systematic(np.ones(1)).item()
        return abs(self.ideal * lost), math.sqrt(spread)

    def shot_variance(self, mean: ArrayLike, second_moment: ArrayLike | None = None) -> Floats:
        """Of one shot of an operator with this mean; by default, of the observable itself."""
        moment = self.subject.plain_variance if second_moment is None else second_moment
        return shot_variance(self.subject.readout_overhead * np.asarray(moment), mean)

    @cached_property
    def shares(self) -> Floats:
        """For each generator, the share of the signal that anticommutes with it."""
        return signal_shares(self.subject.slopes, math.copysign(self.size, self.ideal))

    def scatter(self, gains: Floats) -> Floats:
        """The variance between the means of circuits whose inserted Paulis give these gains."""
        exponent = scatter_exponents(1.0, self.subject.rates, self.shares).sum()
        curve = self.curve(gains)
        square = np.minimum(curve**2 * np.exp(np.minimum(exponent * (gains - 1), 300)), 1)
        square = np.minimum(square, np.maximum(curve, self.curve(1.0)) ** 2)
        return np.asarray(self.size**2 * (square - curve**2))

    def rule(self, gains: Floats) -> DecayFit:
        return DecayFit(
            gains.tolist(),
            self.curve(gains).tolist(),
            self.decay_error,
            self.deviations(gains).tolist(),
            self.subject.forecast.offset,
            self.subject.limit,
            self.size,
        )

    def after(self, rule: DecayFit, means: Floats, stderrs: Floats) -> "Outlook":
        """With what a pilot, which `rule` combines, has measured."""
        found, result = rule.fit(means, stderrs), rule.combine(means, stderrs)
        measured, doubt = found.amplitude, result.stderr**2 + (result.bias / STATED_EXCESS) ** 2
        # A forecast that the pilot contradicts was less certain than it said.
        before = max(self.ideal_error**2, (measured - self.ideal) ** 2 - 4 * doubt)
        trust = before / (before + doubt + 1e-300)
        # The decay rate is known from the part of its effect that no amplitude can mimic.
        noise = found.covariance + np.diag(stderrs**2 + 1e-24)
        effect = measured * np.array(rule.gains) * found.curve
        effect -= (best_weights(found.curve, noise) @ effect) * found.curve
        precision = found.allowed**-2 + effect @ np.linalg.solve(noise, effect)
        return replace(
            self,
            ideal=self.ideal + trust * (measured - self.ideal),
            ideal_error=math.sqrt(trust * doubt),
            correction=self.correction + found.correction,
            decay_error=float(precision**-0.5),
        )
