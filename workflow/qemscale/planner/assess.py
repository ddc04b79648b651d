"""From a `Problem` to its budgets and the recommendation."""

import math
from typing import Any

from qemscale.planner import advice
from qemscale.planner.exposure import Exposure
from qemscale.planner.inverse import requirements
from qemscale.planner.machine import cost_here
from qemscale.planner.problem import BUDGETS, Problem
from qemscale.planner.result import Plan
from qemscale.theory import table1


def assess(
    problem: Problem, source: str, budget: str, target: float | None, exposure: Exposure | None
) -> Plan:
    entries = {
        model: {name: _entry(problem, name, model) for name in table1.TECHNIQUES}
        for model in BUDGETS
    }
    tem = entries[budget]["tem"]
    tem["this_machine"] = cost_here(problem, exposure, tem["max_bond"])
    # Reversed, so that TEM wins where rounding hides ZNE's prefactor.
    best = min(reversed(table1.TECHNIQUES), key=lambda name: problem.log_total(name, budget))
    needs = None
    if target is not None:
        needs = {name: requirements(problem, name, budget, target) for name in table1.TECHNIQUES}
    return Plan(
        n_qubits=problem.n_qubits,
        depth=problem.depth,
        error_rate=problem.error_rate,
        source=source,
        observable=problem.observable,
        causal_area=round(problem.area),
        mean_errors=problem.mean_errors,
        damping=math.exp(-problem.felt_errors / 2),
        damping_is_exact=problem.damping_kind == "exact",
        shots=problem.shots,
        settings=problem.resources,
        techniques=entries["paper"],
        corrected=entries["corrected"],
        budget=budget,
        target_error=target,
        requirements=needs,
        best=best,
        recommended=best if advice.is_enough(entries[budget][best], target) else None,
        recommendation=advice.recommendation(problem, best, entries[budget], target, needs),
        warnings=advice.range_warnings(problem, needs, typed_rate=source == "given"),
        damping_kind=problem.damping_kind,
        qubits=exposure.qubits if exposure else None,
    )


def _entry(problem: Problem, technique: str, model: str) -> dict[str, Any]:
    budget = problem.budget(technique, model)
    systematic = {name: float(size) for name, size in budget.systematic.items()}
    terms = {"random": float(budget.random), **systematic}
    entry: dict[str, Any] = {
        "overhead": float(budget.overhead),
        "log10_overhead": float(budget.log_overhead) / math.log(10),
        "random": terms["random"],
        "log10_random": float(budget.log_random) / math.log(10),
        "systematic": systematic,
        "total": float(budget.total),
        "dominant": max(terms, key=terms.__getitem__),
    }
    if technique == "zne":
        entry["gains"], entry["shot_shares"] = advice.zne_design(problem)
    if technique == "tem":
        entry |= _tem_costs(problem, model)
    return entry


def _tem_costs(problem: Problem, model: str) -> dict[str, Any]:
    """χ is what the wall time affords, up to χ* and to the rank of the exact map."""
    physical = 4 if problem.clifford else 16
    threshold = math.ceil(round(problem.threshold_bond(model), 6))
    exact_rank = physical ** min(problem.n_qubits // 2, 50)
    bond = max(1, min(int(problem.affordable_bond), threshold, exact_rank))
    area = float(problem.n_qubits * problem.depth)
    return {
        "max_bond": bond,
        "threshold_bond": threshold,
        "threshold_is_exact": problem.threshold_ratio is not None,
        "compression_law_holds": problem.compression_law_holds,
        "memory_bytes": 8.0 * physical * problem.n_qubits * bond**2,
        "classical_time": problem.resources.contraction_time(area, float(bond)),
    }
