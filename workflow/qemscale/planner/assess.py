"""From a `Problem` to its errors and the recommendation: by the laws, or by the forecast."""

import math
from functools import partial
from typing import Any

from qemscale.planner import advice
from qemscale.planner.exposure import Exposure
from qemscale.planner.inverse import requirements
from qemscale.planner.machine import planned_build
from qemscale.planner.problem import BUDGETS, Problem
from qemscale.planner.result import Plan
from qemscale.theory import table1


def assess(
    problem: Problem,
    source: str,
    budget: str,
    target: float | None,
    exposure: Exposure | None,
    shots_per_circuit: int | None,
) -> Plan:
    entries = {
        model: {name: _entry(problem, name, model) for name in table1.TECHNIQUES}
        for model in BUDGETS
    }
    tem = entries[budget]["tem"]
    build = planned_build(problem, exposure, tem["max_bond"])
    tem["this_machine"] = build and build.here(problem.settings.recharacterisations)
    if exposure and exposure.terms:
        # A bare size is answered without loading the compiler or the tensor networks.
        from qemscale.planner.comparison import Comparison

        comparison = Comparison(exposure, build, shots_per_circuit)
        found = comparison.entries()
        entries = {
            model: {name: laws.get(name, {}) | entry for name, entry in found.items()}
            for model, laws in entries.items()
        }
        answer = comparison.answer(target)
    else:
        answer = _by_the_laws(problem, entries[budget], budget, target)
    notes = advice.run_warnings(problem, answer["requirements"], typed_rate=source == "given")
    return Plan(
        n_qubits=problem.n_qubits,
        depth=problem.depth,
        error_rate=problem.error_rate,
        source=source,
        observable=problem.observable,
        causal_area=round(problem.area),
        mean_errors=problem.mean_errors,
        damping_is_exact=answer["damping_kind"] == "exact",
        shots=problem.shots,
        settings=problem.resources,
        techniques=entries["paper"],
        corrected=entries["corrected"],
        budget=budget,
        target_error=target,
        qubits=exposure.qubits if exposure else None,
        **answer | {"warnings": notes + answer["warnings"]},
    )


def _by_the_laws(
    problem: Problem, entries: advice.Entries, budget: str, target: float | None
) -> dict[str, Any]:
    """The fields of a `Plan` that depend on how the errors are found."""
    # Reversed, so that TEM wins where rounding hides ZNE's prefactor.
    best = min(reversed(table1.TECHNIQUES), key=lambda name: problem.log_total(name, budget))
    needs = None
    if target is not None:
        needs = {
            name: requirements(problem, target, partial(_errors, name, budget))
            for name in table1.TECHNIQUES
        }
    return {
        "damping": math.exp(-problem.mean_errors / 2),
        "damping_kind": "typical",
        "requirements": needs,
        "best": best,
        "recommended": best if advice.is_enough(entries[best], target) else None,
        "recommendation": advice.recommendation(problem, best, entries, target, needs),
        "warnings": advice.law_warnings(problem),
    }


def _errors(technique: str, model: str, problem: Problem) -> tuple[float, float]:
    budget = problem.budget(technique, model)
    return float(budget.random), math.hypot(*map(float, budget.systematic.values()))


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
