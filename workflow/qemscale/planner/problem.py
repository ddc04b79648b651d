"""One circuit on one machine, in a form that can be rescaled to answer inverse questions."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from qemscale.theory import corrected, table1
from qemscale.theory.budget import Budget, Resources, paper_budget

BUDGETS: dict[str, Callable[..., Budget]] = {
    "paper": paper_budget,
    "corrected": corrected.corrected_budget,
}


@dataclass(frozen=True)
class Problem:
    """What is known of a real circuit is held as ratios, which stay as depth or ε is varied."""

    n_qubits: int
    depth: int
    error_rate: float
    settings: Resources
    #: If given, it sets the wall time, at whatever depth.
    fixed_shots: float | None = None
    #: |𝓐| / NL.
    area_share: float = 1.0
    #: The exact 2 ln(1/K) over its typical value ε|𝓐|.
    damping_ratio: float | None = None
    #: The exact χ* over its typical value L²/2.
    threshold_ratio: float | None = None
    clifford: bool = False
    observable: str | None = None
    #: "exact"; "modelled", if the circuit is followed but its noise is in part assumed; "typical".
    damping_kind: str = "typical"
    is_line: bool = True

    @property
    def compression_law_holds(self) -> bool:
        """It was derived for random Paulis of high weight, which have the whole causal area."""
        return self.observable is None and self.area_share == 1

    @property
    def resources(self) -> Resources:
        if self.fixed_shots is None:
            return self.settings
        wall_time = self.fixed_shots * float(self.settings.shot_time(self.depth))
        return replace(self.settings, wall_time=wall_time)

    @property
    def shots(self) -> float:
        return self.fixed_shots or float(self.settings.shots(self.depth))

    @property
    def area(self) -> float:
        return self.area_share * self.n_qubits * self.depth

    @property
    def mean_errors(self) -> float:
        """ε|𝓐|."""
        return self.error_rate * self.area

    @property
    def felt_errors(self) -> float:
        """2 ln(1/K): the errors that damp the observable. ZNE and TEM pay for these alone."""
        return self.mean_errors * (1.0 if self.damping_ratio is None else self.damping_ratio)

    def typical_threshold(self, model: str) -> float:
        if model == "paper":
            return float(table1.threshold_bond(self.depth))
        return float(corrected.threshold_bond(self.area / self.depth, float(self.depth)))

    def threshold_bond(self, model: str) -> float:
        if self.threshold_ratio is None:
            return self.typical_threshold(model)
        return self.threshold_ratio * self.typical_threshold("paper")

    @property
    def affordable_bond(self) -> float:
        return float(self.resources.affordable_bond(float(self.n_qubits * self.depth)))

    def budget(self, technique: str, model: str) -> Budget:
        """The closed-form budget, with the exact K and χ* put in where they are known."""
        resources = self.resources
        if technique == "tem":
            # The errors are functions of χ/χ*, and the plan stops just past χ*. A budget takes its
            # χ from the FLOPS, as their cube root.
            affordable = self.affordable_bond
            share = min(affordable / self.threshold_bond(model), 1 + 1e-9)
            scale = share * self.typical_threshold(model) / affordable
            resources = replace(resources, flops=resources.flops * scale**3)
        size = float(self.n_qubits), float(self.depth)
        budget = BUDGETS[model](technique, *size, self.error_rate, resources, self.area)
        if self.damping_ratio is None or technique == "pec":
            return budget
        systematic = budget.systematic
        if technique == "tem":
            # In a Clifford circuit M†[O] is one string, and nothing is truncated.
            systematic = systematic | {"compression": 0.0, "truncation": 0.0}
        return replace(
            budget,
            systematic=systematic,
            log_overhead=table1.log_overhead(technique, self.felt_errors),
            log_random=table1.log_random_error(technique, self.felt_errors, self.shots),
        )

    def log_total(self, technique: str, model: str) -> float:
        """ln δ, which still ranks the techniques where δ itself has hit its ceiling."""
        budget = self.budget(technique, model)
        return max(float(budget.log_random), math.log(max(budget.total, 1e-300)))
