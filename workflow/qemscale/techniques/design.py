"""What every technique comes down to: batches to run, and a rule that combines their means."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from qemscale.arrays import Floats, Numbers
from qemscale.core.noise import NoiseLayer
from qemscale.techniques.combination import Rule, SingleMean
from qemscale.tem.observable.modified import ModifiedObservable


class Allowance(NamedTuple):
    """The device time that one observable may take."""

    circuits: int
    shots_per_circuit: int
    #: Circuits that each batch gets even if that passes the allowance.
    fewest: int = 0

    @property
    def shots(self) -> int:
        return self.circuits * self.shots_per_circuit

    def variance(self, of_shot: Floats, scatter: Numbers) -> Floats:
        """Of a mean, from one shot's variance and the part of it that a circuit's shots share."""
        return (of_shot + (self.shots_per_circuit - 1) * scatter) / self.shots


@dataclass(frozen=True, eq=False)
class PlannedBatch:
    """Circuits with one scale of inserted noise, on which one operator is measured.

    Each generator of `inserted` is drawn with probability (1 − exp(−2|scale|λ))/2. With a negative
    scale, each one drawn flips the circuit's sign, and the mean is multiplied by `gamma`.
    """

    shots: int
    circuits: int
    scale: float = 0.0
    #: One layer for each of the circuit's, at the learned rates; none if the scale is 0.
    inserted: tuple[NoiseLayer, ...] = ()
    #: None stands for the observable itself.
    operator: ModifiedObservable | None = None

    @property
    def gamma(self) -> float:
        return math.exp(max(-self.scale, 0) * sum(layer.log_gamma for layer in self.inserted))


@dataclass(frozen=True, eq=False)
class Design:
    """One technique, set up for one observable and one allowance, with its predicted errors."""

    technique: str
    batches: tuple[PlannedBatch, ...]
    rule: Rule
    stderr: float
    #: The bias to expect, as a root mean square, and the one that is stated, which should cover
    #: the truth 95 times in 100.
    expected_bias: float
    bias: float
    reason: str
    #: Whether it is expected to leave less bias than no mitigation does.
    worthwhile: bool = True
    is_pilot: bool = False
    #: TEM's χ, and the number of terms to which M†[O] is cut, if it is.
    max_bond: int | None = None
    terms: int | None = None

    @classmethod
    def hopeless(cls, technique: str, reason: str) -> "Design":
        return cls(technique, (), SingleMean(math.inf), math.inf, math.inf, math.inf, reason, False)

    @property
    def error(self) -> float:
        """The predicted root-mean-square error, by which techniques are compared."""
        return math.hypot(self.stderr, self.expected_bias)

    @property
    def shots(self) -> int:
        return sum(batch.shots for batch in self.batches)

    @property
    def circuits(self) -> int:
        return sum(batch.circuits for batch in self.batches)
