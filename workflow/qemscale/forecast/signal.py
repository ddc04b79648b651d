"""The forecast of one observable: its signal at any noise gain, and how far that can be trusted."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qemscale.arrays import Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.errors import finite_number, whole_number
from qemscale.forecast import convergence
from qemscale.forecast.curve import GAINS, NOISY, interpolate
from qemscale.forecast.propagation import ROUNDING, PauliSum
from qemscale.forecast.steps import backward_steps
from qemscale.forecast.terms import split_observable
from qemscale.forecast.walks import log_squared_norms

#: Each run keeps this many times as many strings as the one before.
_GROWTH = 4
_FIRST_STRINGS, _MOST_STRINGS = 64, 2**18
#: Strings × qubits, which bounds the memory on a wide circuit.
_MOST_LETTERS = 2**25
#: The `PauliSum.work` that an effort of 1 allows the last run: five seconds at most.
_WORK = 3e9


@dataclass(frozen=True, eq=False)
class Forecast:
    """What the noise does to one observable, found without a device."""

    #: The identity's weight, which no noise damps, and the 2-norm of the other weights.
    offset: float
    norm: float
    #: The signal without the offset, and its damping, at each of `GAINS`.
    values: Floats
    dampings: Floats
    #: These two are fitted to hold the truth 95 times in 100; docs/benchmarks.md has the scores.
    damping_range: tuple[float, float]
    ideal_error: float
    #: Whether K is known to a tenth, and whether there is too little signal to divide by.
    converged: bool
    near_zero: bool
    #: Whether the ideal value is known within the tolerance, and whether nothing was dropped.
    solved: bool
    exact: bool
    #: Why it has not converged, as a sentence.
    reason: str | None
    #: The strings that were kept, and their share of the operator's squared norm.
    strings: int
    kept: float
    #: The same with a quarter of the strings.
    coarser: "Forecast | None"

    def signal(self, gain: ArrayLike) -> Any:
        """The value with all rates multiplied by `gain`, which may be an array."""
        return self.offset + interpolate(self.values, gain)[()]

    def damping_at(self, gain: ArrayLike) -> Any:
        """K at a gain. Near zero, it is that of the strings which could carry a signal."""
        return interpolate(self.dampings, gain, positive=True)[()]

    @property
    def ideal(self) -> float:
        return self.offset + float(self.values[0])

    @property
    def noisy(self) -> float:
        return self.offset + float(self.values[NOISY])

    @property
    def damping(self) -> float:
        """K, the share of the signal that the noise leaves."""
        return float(self.dampings[NOISY])


def forecast(
    circuit: Circuit,
    noise: Sequence[NoiseLayer],
    terms: Mapping[str, float],
    *,
    tolerance: float = 0.002,
    effort: float = 1.0,
    max_strings: int | None = None,
) -> Forecast:
    """Propagate ever more Pauli strings, until the ideal value is known or the effort is spent.

    Args:
        circuit: The circuit, which starts from |0…0⟩.
        noise: One layer of noise before each of its layers.
        terms: The observable, as dense labels and their weights.
        tolerance: The error of the ideal value that counts as solved, relative to that value or to
            the norm of the weights, whichever is larger.
        effort: The work allowed; 1 is a few seconds. It is counted and not timed, so the result is
            the same on every machine.
        max_strings: The most strings to keep.
    """
    tolerance = finite_number("tolerance", tolerance, minimum=0)
    work = _WORK * finite_number("effort", effort, minimum=0)
    observable = split_observable(circuit, noise, terms)
    offset, norm, strings, weights = observable
    layers = backward_steps(circuit, noise)

    @cache
    def overall() -> Floats:
        """The mean damping of all strings. A square at half the gain is a fidelity at the gain."""
        if not norm:
            return np.ones(len(GAINS))
        return np.asarray(np.exp(log_squared_norms(layers, observable, (GAINS / 2).tolist())))

    result, before = None, None
    for limit in _limits(max_strings, *strings.shape):
        operator = PauliSum(strings, weights, GAINS.tolist(), limit=limit, floor=ROUNDING)
        operator.through(layers)
        found = convergence.judge(operator, float(np.abs(weights).sum()), overall, before)
        result = Forecast(
            offset,
            norm,
            norm * found.values,
            found.dampings,
            found.damping_range,
            norm * found.ideal_error,
            converged=found.reason is None or not norm,
            near_zero=found.near_zero,
            solved=found.ideal_error <= tolerance * max(1, abs(float(found.values[0]))),
            exact=not operator.was_cut,
            reason=found.reason if norm else None,
            strings=limit if operator.was_cut else operator.peak,
            kept=1 - found.dropped,
            coarser=result,
        )
        if result.solved or _GROWTH * operator.work > work:
            break
        before = found
    assert result is not None
    return result


def _limits(max_strings: int | None, n_terms: int, n_qubits: int) -> Iterator[int]:
    """The numbers of strings to try, ascending."""
    if max_strings is None:
        most = max(min(_MOST_STRINGS, _MOST_LETTERS // n_qubits), n_terms)
    else:
        most = whole_number("max_strings", max_strings)
    fewest = max(1, min(max(_FIRST_STRINGS, n_terms), most // _GROWTH))
    for step in range(int(math.log(most / fewest, _GROWTH) + 1e-9), -1, -1):
        yield most // _GROWTH**step
