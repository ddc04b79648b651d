"""The error budget of PEC, ZNE and TEM for a user's circuit and device."""

import math
import warnings
from dataclasses import replace
from typing import Any

from qemscale.core.circuit import Circuit
from qemscale.errors import InputError
from qemscale.formats.pauli_text import QUBIT_ORDERS
from qemscale.planner import advice, inputs
from qemscale.planner.inputs import Noise, Quantity, Source, setting, whole_setting
from qemscale.planner.inverse import requirements
from qemscale.planner.problem import BUDGETS, Problem
from qemscale.planner.result import Plan
from qemscale.text import FilePath, require_choice
from qemscale.theory import table1


def plan(
    n_qubits: Quantity | None = None,
    depth: Quantity | None = None,
    error_rate: Quantity | None = None,
    *,
    noise: Noise | None = None,
    qubit_order: str = "left",
    calibration: FilePath | None = None,
    circuit: Circuit | FilePath | None = None,
    observable: str | None = None,
    causal_area: Quantity | None = None,
    wall_time: Quantity | None = None,
    shots: Quantity | None = None,
    drift: Quantity | None = None,
    layer_time: Quantity | None = None,
    measurement_time: Quantity | None = None,
    delay_time: Quantity | None = None,
    flops: Quantity | None = None,
    recharacterisations: Quantity = 1,
    target_error: Quantity | None = None,
    budget: str = "paper",
) -> Plan:
    """Compare the techniques by the paper's "Resource estimates", and recommend one.

    Give one of `error_rate`, `noise` and `calibration`. Quantities may be text with units, such as
    "0.16%" or "24h"; bare times are seconds. Settings left out are those of the paper's Fig. 2.
    `budget`, "paper" or "corrected", decides the recommendation and the answers to `target_error`.
    `qubit_order` says at which end of a dense label qubit 0 is, in `observable` and in a table.
    """
    require_choice("budget", budget, BUDGETS)
    require_choice("qubit order", qubit_order, QUBIT_ORDERS)
    if sum(source is not None for source in (error_rate, noise, calibration)) != 1:
        raise InputError("give exactly one source of noise: an error rate, noise or a calibration")
    if wall_time is not None and shots is not None:
        raise InputError("the wall time fixes the number of shots; give one of the two")
    if observable is not None and (circuit is None or causal_area is not None):
        raise InputError("an observable needs a circuit, and then sets the causal area itself")
    target = None if target_error is None else setting("target_error", target_error)
    settings = inputs.machine(
        recharacterisations,
        wall_time=wall_time,
        drift=drift,
        layer_time=layer_time,
        measurement_time=measurement_time,
        delay_time=delay_time,
        flops=flops,
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        if circuit is not None and not isinstance(circuit, Circuit):
            from qemscale.formats.circuit import read_circuit

            circuit = read_circuit(circuit)
        source = None if noise is None else inputs.learned_source(noise, qubit_order)
        n_qubits, depth = _size(n_qubits, depth, circuit, source)
        if calibration is not None:
            source = inputs.calibrated_source(calibration, n_qubits)
        if error_rate is not None:
            source = Source(setting("error_rate", error_rate), "given")
        assert source is not None
        fixed_shots = None if shots is None else setting("shots", shots)
        problem = Problem(n_qubits, depth, source.error_rate, settings, fixed_shots)
        if causal_area is not None:
            problem = _with_area(problem, setting("causal_area", causal_area))
        if problem.shots < 1:
            raise InputError(
                f"one shot takes {settings.shot_time(depth):.3g} s, longer than the wall time of "
                f"{settings.wall_time:g} s; allow more time, and write times with units, like 0.5ms"
            )
        if circuit is not None:
            problem = inputs.with_circuit(problem, circuit, source, observable, qubit_order)
    notes = [str(item.message) for item in caught if item.category is UserWarning]
    return _assess(problem, source.description, budget, target, notes)


def _size(
    n_qubits: Quantity | None, depth: Quantity | None, circuit: Circuit | None, noise: Source | None
) -> tuple[int, int]:
    learned = noise.layers[0].n_qubits if noise else None
    size = []
    for name, given, actual, default in (
        ("qubits", n_qubits, circuit.n_qubits if circuit else None, learned),
        ("depth", depth, circuit.depth if circuit else None, None),
    ):
        value = next((v for v in (given, actual, default) if v is not None), None)
        if value is None:
            raise InputError(f"{name}: missing; give the qubits and the depth, or a circuit")
        size.append(whole_setting(name, value))
        if actual not in (None, size[-1]):
            raise InputError(f"{name}: the circuit has {actual}, not {size[-1]}; leave it out")
    if learned not in (None, size[0]):
        warnings.warn(
            f"the noise covers {learned} qubits, not {size[0]}, so only its mean rate ε is used",
            stacklevel=3,
        )
    return size[0], size[1]


def _with_area(problem: Problem, area: float) -> Problem:
    if not problem.depth <= area <= problem.area:
        raise InputError(
            f"causal area: {area:g} is not between the depth, {problem.depth}, and the whole "
            f"circuit, {problem.area:g}; "
            "count qubits × layers inside the observable's cone"
        )
    return replace(problem, area_share=area / problem.area)


def _assess(
    problem: Problem, source: str, budget: str, target: float | None, notes: list[str]
) -> Plan:
    entries = {
        model: {name: _entry(problem, name, model) for name in table1.TECHNIQUES}
        for model in BUDGETS
    }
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
        damping_is_exact=problem.damping_ratio is not None,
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
        warnings=notes + advice.range_warnings(problem, needs),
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
        "memory_bytes": 8.0 * physical * problem.n_qubits * bond**2,
        "classical_time": problem.resources.contraction_time(area, float(bond)),
    }
