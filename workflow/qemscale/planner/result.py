"""The answer of `plan`."""

from dataclasses import asdict, dataclass
from typing import Any

from qemscale.planner.report import render
from qemscale.theory.budget import Resources


@dataclass(frozen=True)
class Plan:
    """Print it for the report. The fields are the keys of `qemscale plan --json`."""

    n_qubits: int
    depth: int
    error_rate: float
    source: str
    #: As it was understood, such as "Z0 Z5".
    observable: str | None
    causal_area: int
    #: ε|𝓐|, and the share K of the signal that is left without mitigation.
    mean_errors: float
    damping: float
    damping_is_exact: bool
    shots: float
    settings: Resources
    #: For each of "pec", "zne" and "tem": the paper's budget, and the corrected one.
    techniques: dict[str, dict[str, Any]]
    corrected: dict[str, dict[str, Any]]
    #: Which of the two the remaining fields follow.
    budget: str
    target_error: float | None
    requirements: dict[str, dict[str, Any]] | None
    #: The technique of least error. It is `recommended` only if that error is small enough.
    best: str
    recommended: str | None
    recommendation: str
    warnings: list[str]
    #: "exact"; "modelled", if the circuit is followed but its noise is in part assumed; "typical".
    damping_kind: str = "typical"
    #: Those of the circuit's qubits that count, if there is a circuit.
    qubits: list[int] | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        return render(self.to_dict())
