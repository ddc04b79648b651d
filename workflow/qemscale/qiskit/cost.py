"""What work on the device would spend."""

from typing import NamedTuple, Self


class _Counts(NamedTuple):
    shots: int
    circuits: int


class Cost(_Counts):
    """What a run would spend, as an estimator's `cost` gives it. It unpacks as (shots, circuits).

    Attributes:
        shots: All the shots, with those of learning, a pilot, the checks and the calibration.
        circuits: The circuits that share them.
        seconds: The device's time, without any queue.
        jobs: The number of the sampler's jobs.
        assumptions: Sentences on what had to be assumed.

    Example:
        >>> shots, circuits = Cost(shots=5120, circuits=160)
        >>> shots // circuits
        32
    """

    seconds: float = 0.0
    jobs: int = 0
    assumptions: tuple[str, ...] = ()

    def __new__(
        cls,
        shots: int,
        circuits: int,
        seconds: float = 0.0,
        jobs: int = 0,
        assumptions: tuple[str, ...] = (),
    ) -> Self:
        cost = super().__new__(cls, shots, circuits)
        cost.seconds, cost.jobs, cost.assumptions = seconds, jobs, tuple(dict.fromkeys(assumptions))
        return cost

    def __add__(self, other: "Cost") -> "Cost":  # type: ignore[override]
        names = ("shots", "circuits", "seconds", "jobs", "assumptions")
        return Cost(*(getattr(self, name) + getattr(other, name) for name in names))

    def __repr__(self) -> str:
        counts = f"shots={self.shots}, circuits={self.circuits}"
        return f"Cost({counts}, seconds={self.seconds:.1f}, jobs={self.jobs})"
