"""From the means of a design's batches to a value, its standard error and its bias."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qemscale.arrays import Floats
from qemscale.errors import InputError

#: The forecast's error has Student's distribution, so that clear data overrule it.
_DEGREES = 3
#: A stated bias is this many times the typical one. With such tails, that covers 95 % of cases.
STATED_EXCESS = 3.0
#: The corrections of the decay rate to try, in units of the forecast's error.
_TRIALS = np.sinh(np.linspace(-8, 8, 801))
#: No fit moves the damping at gain 1 by more than this exponent.
_FURTHEST = 8.0


class Combined(NamedTuple):
    value: float
    stderr: float
    bias: float
    #: The value's derivative by each mean, for errors that the batches share.
    slopes: Floats


@dataclass(frozen=True)
class SingleMean:
    """The one batch's mean is the value: no mitigation, PEC and TEM."""

    bias: float

    def combine(self, means: ArrayLike, stderrs: ArrayLike) -> Combined:
        (mean,), (stderr,) = _read(means, stderrs, 1)
        return Combined(float(mean), float(stderr), self.bias, np.ones(1))

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "mean", **asdict(self)}


class FittedDecay(NamedTuple):
    #: What the data add to the expected decay rate, and the error that was allowed for it.
    correction: float
    allowed: float
    #: The signal at gain 0, and the expected curve after the correction.
    amplitude: float
    curve: Floats
    covariance: Floats


@dataclass(frozen=True)
class DecayFit:
    """ZNE: the mean at gain G is offset + A · curve(G) · exp(−δG) + deviation(G).

    Only the shots decide A. The forecast gives the `curve`, the error of its decay rate δ, and the
    covariance of the deviations from it. With two gains and no trust in the rate, this is the
    usual exponential extrapolation. Unlike that, it stays finite when a mean is near zero.
    """

    gains: list[float]
    curve: list[float]
    decay_error: float
    covariance: list[list[float]]
    offset: float
    #: The most that the observable can differ from the offset.
    limit: float
    #: The signal that is expected, which counts towards the bias where the shots show none.
    size: float

    def fit(self, means: Floats, stderrs: Floats) -> FittedDecay:
        """The most probable δ, by a scan that cannot miss a second minimum."""
        gains, signal = np.array(self.gains), means - self.offset
        trials = _TRIALS[np.abs(_TRIALS * self.decay_error) <= _FURTHEST]
        best = 0.0
        for _ in range(4):
            factors = np.exp(-np.outer(trials * self.decay_error, gains).clip(-100, 100))
            curves = factors * self.curve
            deviations = factors[:, :, None] * self.covariance * factors[:, None, :]
            inverses = np.linalg.inv(_regular(deviations + np.diag(stderrs**2)))
            leaning = np.einsum("tij,tj->ti", inverses, curves)
            precision = np.maximum((leaning * curves).sum(axis=1), 1e-300)
            amplitudes = (leaning @ signal / precision).clip(-2 * self.limit, 2 * self.limit)
            rests = signal - amplitudes[:, None] * curves
            misfits = np.einsum("ti,tij,tj->t", rests, inverses, rests)
            at = int(np.argmin(misfits + (_DEGREES + 1) * np.log1p(trials**2 / _DEGREES)))
            best = float(trials[at])
            trials = np.linspace(trials[max(at - 1, 0)], trials[min(at + 1, len(trials) - 1)], 41)
        allowed = self.decay_error * np.sqrt((_DEGREES + best**2) / _DEGREES)
        correction = best * self.decay_error
        return FittedDecay(correction, allowed, float(amplitudes[at]), curves[at], deviations[at])

    def combine(self, means: ArrayLike, stderrs: ArrayLike) -> Combined:
        means, stderrs = _read(means, stderrs, len(self.gains))
        found = self.fit(means, stderrs)
        tilt = found.allowed * np.array(self.gains) * found.curve
        systematic = found.covariance + found.amplitude**2 * np.outer(tilt, tilt)
        weights = best_weights(found.curve, systematic + np.diag(stderrs**2))
        # An amplitude that is lost in the shot noise may still be there, with another decay rate.
        stderr = float(np.linalg.norm(weights * stderrs))
        hidden = min(stderr, self.size) * (weights @ tilt)
        bias = STATED_EXCESS * np.sqrt(max(weights @ systematic @ weights, 0) + hidden**2)
        return Combined(self.offset + found.amplitude, stderr, float(bias), weights)

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "decay", **asdict(self)}


Rule = SingleMean | DecayFit


def rule_from_dict(stored: Mapping[str, Any]) -> Rule:
    """The inverse of a rule's `to_dict`."""
    fields = dict(stored)
    kinds: dict[str, type[Rule]] = {"mean": SingleMean, "decay": DecayFit}
    try:
        return kinds[fields.pop("kind")](**fields)
    except (KeyError, TypeError):
        raise InputError(
            "the rule that combines these shots is damaged, or comes from a newer qemscale"
        ) from None


def best_weights(curve: Floats, covariance: Floats) -> Floats:
    """The w with w · curve = 1 and the least w · covariance · w. Leading axes broadcast."""
    leaning = (np.linalg.inv(_regular(covariance)) @ curve[..., None])[..., 0]
    return np.asarray(leaning / np.maximum((leaning * curve).sum(-1, keepdims=True), 1e-300))


def _regular(covariance: Floats) -> Floats:
    """Means without shot noise would otherwise make it singular."""
    size = np.trace(covariance, axis1=-2, axis2=-1)[..., None, None]
    return np.asarray(covariance + (1e-13 * size + 1e-24) * np.eye(covariance.shape[-1]))


def _read(means: ArrayLike, stderrs: ArrayLike, count: int) -> tuple[Floats, Floats]:
    values, errors = np.asarray(means, dtype=float), np.asarray(stderrs, dtype=float)
    if values.shape != (count,) or errors.shape != (count,):
        raise InputError(f"give one mean and one standard error for each of the {count} batches")
    if not np.isfinite([values, errors]).all() or errors.min() < 0:
        raise InputError("the means must be finite, and their standard errors 0 or more")
    return values, errors
