"""The forecast of one observable: its signal at any noise gain, and how far that can be trusted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qemscale.arrays import Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.errors import whole_number
from qemscale.forecast.curve import GAINS, interpolate
from qemscale.forecast.propagation import PauliSum
from qemscale.forecast.steps import backward_steps
from qemscale.forecast.terms import split_observable
from qemscale.forecast.walks import log_mean, walk

_NOISY = 2
_WORK = 6e9


@dataclass(frozen=True, eq=False)
class Forecast:
    offset: float
    norm: float
    values: Floats
    dampings: Floats
    damping_range: tuple[float, float]
    ideal_error: float
    converged: bool
    near_zero: bool
    solved: bool
    exact: bool
    reason: str | None
    strings: int
    kept: float
    coarser: "Forecast | None"

    def signal(self, gain: ArrayLike) -> Any:
        return self.offset + interpolate(self.values, gain)[()]

    def damping_at(self, gain: ArrayLike) -> Any:
        return interpolate(self.dampings, gain)[()]

    @property
    def ideal(self) -> float:
        return self.offset + float(self.values[0])

    @property
    def noisy(self) -> float:
        return self.offset + float(self.values[_NOISY])

    @property
    def damping(self) -> float:
        return float(self.dampings[_NOISY])


def forecast(
    circuit: Circuit,
    noise: Sequence[NoiseLayer],
    terms: Mapping[str, float],
    *,
    tolerance: float = 0.002,
    effort: float = 1.0,
    max_strings: int | None = None,
) -> Forecast:
    observable = split_observable(circuit, noise, terms)
    offset, norm, strings, weights = observable
    if not norm:
        zeros = np.zeros(len(GAINS))
        return Forecast(
            offset, 0, zeros, zeros + 1, (1, 1), 0, True, False, True, True, None, 0, 1, None
        )
    layers = backward_steps(circuit, noise)
    exponents, chances = walk(layers, observable)
    typical = np.exp([log_mean(-gain * exponents, chances) for gain in GAINS])
    most = 2**18 if max_strings is None else whole_number("max_strings", max_strings)
    limits = [most >> shift for shift in range(18, -1, -2) if most >> shift >= min(256, most / 16)]
    last = None
    for limit in filter(None, limits):
        operator = PauliSum(strings, weights, GAINS.tolist(), limit=limit, floor=1e-14)
        values = norm * operator.through(layers).diagonal().sum(axis=0)
        exact, kept = not operator.was_cut, 1 - operator.dropped
        moved = math.inf if last is None else abs(values[0] - last.values[0])
        error = (
            0.0 if exact else min(np.abs(weights).sum() * norm, 2 * moved + 0.3 * norm * (1 - kept))
        )
        near_zero = bool(abs(values[0]) < 0.02 * norm or (values * values[0])[:3].min() <= 0)
        dampings = typical if near_zero else np.abs(values / values[0])
        damping = dampings[_NOISY]
        change = (
            1.0 if last is None else abs(math.log(max(damping, 1e-300) / max(last.damping, 1e-300)))
        )
        spread = (
            0.0 if exact else 2 * change + 0.3 * (1 - kept) * abs(math.log(max(damping, 1e-300)))
        )
        span = (damping * math.exp(-spread), damping * math.exp(min(spread, 700)))
        converged = spread < 0.1 and not near_zero
        reason = (
            None
            if converged
            else "The ideal value is near zero."
            if near_zero
            else "The forecast has not converged."
        )
        solved = bool(error <= tolerance * norm)
        last = Forecast(
            offset,
            norm,
            values,
            dampings,
            span,
            error,
            bool(converged),
            near_zero,
            solved,
            exact,
            reason,
            min(limit, operator.peak),
            kept,
            last,
        )
        if solved or 5 * operator.work > effort * _WORK:
            break
    assert last is not None
    return last
