"""The total error of each technique on a given machine (the three "Resource estimates")."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qemscale.arrays import Numbers
from qemscale.theory import table1

#: Fig. 2's classical rivals: operations per second of an MPS run, and bytes of a state vector.
SUPERCOMPUTER_FLOPS, STATE_VECTOR_BYTES = 1.2e18, 2.0**49

#: ln of the largest overhead given as a number. Errors stop at its root, so that squares fit too.
LOG_CEILING = 690.0

#: χ* as a function of N and L.
Threshold = Callable[[Numbers, Numbers], Numbers]


@dataclass(frozen=True)
class Resources:
    """Time, stability and classical power. The defaults are the settings of the paper's Fig. 2."""

    #: Seconds, as are the three durations below.
    wall_time: float = 24 * 3600.0
    layer_time: float = 0.6e-6
    measurement_time: float = 0.8e-6
    delay_time: float = 0.5e-3
    #: Θ, the relative standard deviation of a layer's error rate.
    drift: float = 0.018
    flops: float = 1e15
    #: 1/c_b: operations per χ³ per qubit per layer.
    contraction_cost: float = 3e5
    recharacterisations: int = 1

    def shot_time(self, depth: Numbers) -> Numbers:
        """Seconds per circuit execution."""
        return depth * self.layer_time + self.measurement_time + self.delay_time

    def shots(self, depth: Numbers) -> Numbers:
        """M, the executions that fit in the wall time."""
        return self.wall_time / self.shot_time(depth)

    def contraction_time(self, area: Numbers, max_bond: Numbers) -> Numbers:
        """Seconds to build one map of bond dimension χ for each characterisation."""
        return self.recharacterisations * self.contraction_cost * area * max_bond**3 / self.flops

    def affordable_bond(self, area: Numbers) -> Numbers:
        """χ = ∛(c_b P T / (n_rec NL))."""
        return np.cbrt(self.wall_time / self.contraction_time(area, 1.0))


@dataclass(frozen=True)
class Budget:
    """One technique's errors. `systematic` maps the name of each bias to its size."""

    log_overhead: Numbers
    log_random: Numbers
    systematic: dict[str, Numbers]

    @property
    def overhead(self) -> Numbers:
        """Γ, held below 1e300; `log_overhead` has no ceiling."""
        return np.exp(np.minimum(self.log_overhead, LOG_CEILING))

    @property
    def random(self) -> Numbers:
        """√(Γ/M), held below 1e150; `log_random` has no ceiling."""
        return np.exp(np.minimum(self.log_random, LOG_CEILING / 2))

    @property
    def total(self) -> Numbers:
        """δ: all the errors in quadrature."""
        return np.sqrt(self.random**2 + sum(term**2 for term in self.systematic.values()))

    @property
    def log_total(self) -> Numbers:
        """ln δ, with no ceiling. No bias counts beside a random error that has reached it."""
        return np.maximum(np.log(self.total), self.log_random)


def paper_budget(
    technique: str,
    n_qubits: Numbers,
    depth: Numbers,
    error_rate: Numbers,
    resources: Resources,
    area: Numbers | None = None,
    threshold: Threshold | None = None,
) -> Budget:
    """Table I as printed. A causal `area` replaces NL, as if the circuit were area/L wide.

    A `threshold` replaces the paper's χ* = L²/2.
    """
    area = n_qubits * depth if area is None else area
    width, errors = area / depth, error_rate * area
    systematic = {"drift": table1.drift_error(width, depth, error_rate, resources.drift)}
    if technique == "zne":
        systematic["extrapolation"] = table1.extrapolation_error(area, error_rate)
    if technique == "tem":
        bond = resources.affordable_bond(n_qubits * depth)
        systematic["compression"] = table1.compression_floor(area, error_rate)
        systematic["truncation"] = table1.truncation_excess(
            width, depth, error_rate, bond, threshold(width, depth) if threshold else None
        )
    return Budget(
        table1.log_overhead(technique, errors),
        table1.log_random_error(technique, errors, resources.shots(depth)),
        systematic,
    )
