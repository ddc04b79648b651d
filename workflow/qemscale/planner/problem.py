"""One size of circuit on one machine, under the paper's laws. It can be rescaled."""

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
    #: The exact χ* over its typical value L²/2.
    threshold_ratio: float | None = None
    clifford: bool = False
    observable: str | None = None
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
        """The closed-form budget, with the exact χ* put in where it is known."""
        resources = self.resources
        if technique == "tem":
            # The errors are functions of χ/χ*, and the plan stops just past χ*. A budget takes its
            # χ from the FLOPS, as their cube root.
            affordable = self.affordable_bond
            share = min(affordable / self.threshold_bond(model), 1 + 1e-9)
            scale = share * self.typical_threshold(model) / affordable
            resources = replace(resources, flops=resources.flops * scale**3)
        size = float(self.n_qubits), float(self.depth)
        return BUDGETS[model](technique, *size, self.error_rate, resources, self.area)

    def log_total(self, technique: str, model: str) -> float:
        """ln δ, which still ranks the techniques where δ itself has hit its ceiling."""
        budget = self.budget(technique, model)
        return max(float(budget.log_random), math.log(max(budget.total, 1e-300)))
