"""The recommendation under the paper's laws, and warnings where one is outside its range."""

import math
from typing import Any

from qemscale.planner.problem import Problem
from qemscale.planner.wording import DOWN, UP, duration, number, percent, total_error
from qemscale.theory import table1
from qemscale.theory.budget import LOG_CEILING, Resources

#: ZNE takes logarithms, so each signal must stand this many standard errors above zero.
MIN_SIGNAL_TO_NOISE = 5.0
#: Beyond this size, an error that was expanded to first order is no longer small.
SMALL = 0.25

Entries = dict[str, dict[str, Any]]


def is_enough(entry: dict[str, Any], target: float | None) -> bool:
    """Without a target, an error is acceptable while it is smaller than the signal, 1."""
    return bool(entry["total"] < 1 if target is None else entry["total"] <= target)


def zne_design(problem: Problem) -> tuple[list[float], list[float]]:
    """The two gains of least random error, and their shares of the shots."""
    errors = problem.mean_errors
    share = float(table1.second_gain_share(errors))
    return [1.0, float(table1.second_gain(errors))], [1 - share, share]


def recommendation(
    problem: Problem, best: str, entries: Entries, target: float | None, needs: Entries | None
) -> str:
    """The verdict, with a caution if it rests on a law that may not hold."""
    verdict = _verdict(problem, best, entries, target, needs)
    if best == "tem" and not problem.compression_law_holds:
        return f"{verdict} Check this against the bias and overhead from modify_observable."
    return verdict


def _verdict(
    problem: Problem, best: str, entries: Entries, target: float | None, needs: Entries | None
) -> str:
    entry, name = entries[best], best.upper()
    error = total_error(entry["total"], entry["log10_random"])
    cause = "shot noise" if entry["dominant"] == "random" else entry["dominant"].replace("_", " ")
    outcome = f"an error of {error} in {duration(problem.resources.wall_time)}, mostly {cause}"
    if target is None or needs is None:
        if is_enough(entry, None):
            return f"Use {name}: expect {outcome}."
        return (
            f"None of them reaches this size: the best, {name}, has {outcome}, "
            "which is more than the signal itself."
        )
    if is_enough(entry, target):
        enough = run_length(problem, needs[best])
        return f"Use {name}: expect {outcome}; {enough} would do for {percent(target)}."
    return f"None of them reaches {percent(target)}: the best, {name}, has {outcome}" + remedies(
        problem, needs[best]
    )


def remedies(problem: Problem, need: dict[str, Any]) -> str:
    """The end of a sentence about a target that is missed."""
    found = []
    if need["wall_time"] is not None:
        found.append(run_length(problem, need))
    if need["max_depth"] is not None:
        found.append(f"a depth of {need['max_depth']}")
    if need["max_error_rate"] is not None:
        found.append(f"an error rate of {percent(need['max_error_rate'], DOWN)}")
    return f", and would need {', or '.join(found)}." if found else "."


def run_length(problem: Problem, need: dict[str, Any]) -> str:
    """In the terms in which the user gave it."""
    if problem.fixed_shots:
        return f"{number(need['shots'], UP)} shots"
    return duration(need["wall_time"], UP)


def run_warnings(problem: Problem, needs: Entries | None, typed_rate: bool) -> list[str]:
    """Those that hold with or without a forecast."""
    times = [need["wall_time"] or 0 for need in (needs or {}).values()]
    longest = max(problem.resources.wall_time, min(filter(None, times), default=0))
    too_noisy = "if you meant a percentage, add the % sign" if typed_rate else "choose other qubits"
    checks = {
        f"the error rate is {percent(problem.error_rate)}, beyond the weak noise that the formulas "
        f"assume; {too_noisy}": problem.error_rate > 0.1,
        f"the drift Θ is taken as constant, which the paper assumes for up to a day, not for "
        f"{duration(longest, UP)}": longest > 1.5 * Resources().wall_time,
    }
    return [message for message, applies in checks.items() if applies]


def law_warnings(problem: Problem) -> list[str]:
    n_qubits, depth, rate = problem.n_qubits, problem.depth, problem.error_rate
    drift = table1.drift_error(problem.area / depth, depth, rate, problem.settings.drift)
    second_order = table1.rate_squares(problem.area, rate)
    gains, shares = zne_design(problem)
    log_clarity = min(
        (math.log(share * problem.shots) - gain * problem.mean_errors) / 2
        for gain, share in zip(gains, shares, strict=True)
    )
    checks = {
        "the paper's law for TEM's compression and truncation errors holds for random Paulis of "
        "high weight, and on a local observable build_tem can do worse than no mitigation; "
        "qemscale.modify_observable truncates for this observable and states its own bias and "
        "overhead; go by those": not problem.compression_law_holds,
        "the qubits do not form a line, on which these were fitted: the typical χ* = L²/2, TEM's "
        "compression and truncation errors, the paper's classical time and memory, ZNE's "
        "extrapolation error, and the corrected budget": not problem.is_line,
        f"εNL = {number(problem.mean_errors)} is below 1, while the formulas assume many errors: "
        f"ZNE's second gain, {number(gains[1])}, is larger than needed, and without mitigation "
        f"the signal is only {percent(float(table1.unmitigated_error(problem.mean_errors)))} low": (
            problem.mean_errors < 1
        ),
        f"the depth is far above the number of qubits (L = {number(depth / n_qubits)} N); "
        "χ* = L²/2 was fitted for L ≤ N, so TEM's χ and truncation error are unreliable": (
            depth > 2 * n_qubits and problem.threshold_ratio is None
        ),
        f"too few shots for ZNE: a signal is less than {MIN_SIGNAL_TO_NOISE:g} times its shot "
        "noise, so the exponential fit can fail, and do worse than its random error says": (
            log_clarity < math.log(MIN_SIGNAL_TO_NOISE)
        ),
        "the systematic errors are first-order estimates, and at this size only show that "
        "they are large": max(drift, second_order) > SMALL,
        "the classical computer cannot build even the smallest TEM map in the wall time": (
            problem.affordable_bond < 1
        ),
        "overheads above 1e300 and errors above 1e150 are capped in JSON; "
        "log10_overhead and log10_random are not": (
            table1.log_overhead("pec", problem.mean_errors) > LOG_CEILING
        ),
    }
    return [message for message, applies in checks.items() if applies]
