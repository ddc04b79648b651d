"""The answer of `plan`."""

from dataclasses import asdict, dataclass
from typing import Any

from qemscale.planner.report import render
from qemscale.theory.budget import Resources


@dataclass(frozen=True)
class Plan:
    """The error budgets of PEC, ZNE and TEM, and a recommendation. Print it for the report.

    The attributes are the keys of `qemscale plan --json`. Errors are absolute; without an
    observable, the ideal value is taken to be 1. Times are in seconds.

    Attributes:
        n_qubits: The number of qubits that a gate or the observable acts on.
        depth: The number of noisy layers.
        error_rate: ε per qubit per layer, within the causal area.
        source: Where ε came from.
        observable: What was planned for, such as "Z0 Z5".
        causal_area: |𝓐|, the qubits × layers that can affect the observable.
        mean_errors: ε|𝓐|, the errors per shot within that area.
        damping: K, the share of the signal that is left without mitigation.
        damping_is_exact: Whether `damping_kind` is "exact".
        shots: The circuit executions that fit the wall time.
        settings: The times, drift and classical power that were used.
        techniques: The paper's budget for each of "pec", "zne" and "tem": its `overhead`, its
            `random`, `systematic` and `total` errors, and the `dominant` one. ZNE's adds its
            `gains` and `shot_shares`. TEM's adds its `max_bond`, `classical_time` and
            `memory_bytes` by the paper's law, whether that `compression_law_holds` for the
            observable, and the cost with this library on `this_machine`. With an observable the
            errors are the forecast's, each technique has its `design` in words, and "none" stands
            for no mitigation.
        corrected: The same under the corrected laws, or with an observable the same forecast.
        budget: "paper" or "corrected": the one that the recommendation follows.
        target_error: The error that was asked for, if any.
        requirements: For each technique, the `wall_time`, `shots`, `max_depth` or
            `max_error_rate` that would reach the target, and its `error_floor`.
        best: The technique of least error. With an observable, a near tie goes to the simpler.
        recommended: `best`, or None if its error exceeds the target or the signal.
        recommendation: The same in words.
        warnings: What was assumed, and where a formula is outside its range.
        damping_kind: "exact" if the observable was followed through the noise given with nothing
            dropped; "modelled" if some of that noise or its place was assumed; "forecast" if small
            terms were dropped; "typical" if K is exp(−ε|𝓐|/2), for want of an observable.
        qubits: Which of the circuit's qubits count, if there is a circuit.
        forecast: With an observable: its `ideal` value with its `ideal_error`, its `noisy` value,
            the `damping_range`, whether that has `converged` and if not the `reason`, whether the
            problem is `solved` without a device, and the Pauli `strings` that were kept.

    Example:
        >>> import qemscale
        >>> result = qemscale.plan(100, 100, "0.16%")
        >>> result.best, result.techniques["pec"]["dominant"], result.damping_kind
        ('tem', 'random', 'typical')
    """

    n_qubits: int
    depth: int
    error_rate: float
    source: str
    observable: str | None
    causal_area: int
    mean_errors: float
    damping: float
    damping_is_exact: bool
    shots: float
    settings: Resources
    techniques: dict[str, dict[str, Any]]
    corrected: dict[str, dict[str, Any]]
    budget: str
    target_error: float | None
    requirements: dict[str, dict[str, Any]] | None
    best: str
    recommended: str | None
    recommendation: str
    warnings: list[str]
    damping_kind: str = "typical"
    qubits: list[int] | None = None
    forecast: dict[str, Any] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The attributes as plain dictionaries, lists and numbers, ready for JSON."""
        return asdict(self)

    def __str__(self) -> str:
        return render(self.to_dict())
