"""A sum of averages over shared shots, with its standard error."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qemscale.arrays import Array, Codes, Floats
from qemscale.device.readout import Readout
from qemscale.tem.measure.outcomes import Shots


class Estimate(NamedTuple):
    """A mitigated expectation value and its standard error."""

    value: float
    stderr: float


class Averages:
    """Adds up weighted means, and how far each shot and each circuit moves their sum.

    Shots of one circuit share its twirl and its basis, so they are not independent. The variance is
    the larger of that between shots and that between circuits: the second holds the first, but a
    few circuits give it poorly. Moves are added before squaring, since terms share shots.
    """

    def __init__(self, shots: Shots, readout: Readout, circuit: Array) -> None:
        """`circuit` numbers the independent circuit of each row, in ascending order."""
        self._shots, self._readout, self._circuit = shots, readout, circuit
        self._signs, self._contrast = readout.signs, readout.contrast
        self._value = self._lone_variance = 0.0
        # Terms that only one circuit measured cannot show any scatter between circuits.
        self._by_shot, self._by_shot_compared = np.zeros((2, len(shots.counts)))
        self._by_circuit = np.zeros(circuit[-1] + 1)
        #: The sum's derivatives by the flip probabilities, if those were calibrated.
        self.by_flip = np.zeros(readout.flips.shape)

    def add_string(self, string: Codes, weight: float, rows: Array, signs: ArrayLike = 1) -> Floats:
        """Add `weight` · ⟨σ⟩ from the rows that measured it, and return its value on each.

        `signs` multiplies each row, as PEC's do.
        """
        support, values = np.flatnonzero(string), np.full(len(rows), signs, float)
        for qubit in support:
            values *= self._signs[qubit].take(self._shots.bits[qubit].take(rows))
        weight *= self._readout.joint_factor(string)
        self.add(values, weight, rows)
        if self._readout.covariance is not None:
            counts = self._shots.counts[rows]
            parts = weight * counts * values / counts.sum()
            whole = parts.sum()
            for qubit in support:
                # A corrected sign ŝ changes with p₀ and p₁ as (ŝ + 1)/a and (ŝ − 1)/a.
                rest = parts @ (1 / self._signs[qubit]).take(self._shots.bits[qubit].take(rows))
                self.by_flip[qubit] += (
                    np.array([whole + rest, whole - rest]) / self._contrast[qubit]
                )
        return values

    def add(self, values: Floats, weight: float, rows: Array, shares: Floats | None = None) -> None:
        """Add `weight` times the mean of `values`, weighted per shot by `shares` if given."""
        counts = self._shots.counts[rows]
        total = counts.sum()
        share = 1 / total if shares is None else shares
        mean = float((counts * share) @ values)
        self._value += weight * mean
        if total < 2:
            self._lone_variance += (weight * mean) ** 2
            return
        moves = weight * share * (values - mean)
        unbiased = moves * math.sqrt(total / (total - 1))
        self._by_shot[rows] += unbiased
        circuits = self._circuit[rows]
        firsts = np.flatnonzero(np.diff(circuits, prepend=-1))
        if (count := len(firsts)) > 1:
            self._by_shot_compared[rows] += unbiased
            sums = np.add.reduceat(counts * moves, firsts)
            self._by_circuit[circuits[firsts]] += sums * math.sqrt(count / (count - 1))

    def estimate(self, constant: float = 0.0) -> Estimate:
        """The sum so far, plus a constant."""
        counts = self._shots.counts
        scatter = self._by_circuit @ self._by_circuit - counts @ self._by_shot_compared**2
        variance = counts @ self._by_shot**2 + max(scatter, 0) + self._lone_variance
        variance += self._readout.variance(self.by_flip)
        return Estimate(float(constant + self._value), math.sqrt(variance))
