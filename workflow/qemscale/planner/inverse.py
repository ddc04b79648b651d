"""What it would take to reach a target error, changing one thing at a time."""

import math
from collections.abc import Callable
from dataclasses import replace

from qemscale.planner.problem import Problem

#: Where the searches end.
MAX_TIME = 1e60
MAX_DEPTH = 10**12
MIN_ERROR_RATE = 1e-30


def requirements(
    problem: Problem, target: float, errors: Callable[[Problem], tuple[float, float]]
) -> dict[str, object]:
    """The least time, greatest depth and greatest ε that give δ ≤ `target`; None if none does.

    `errors` gives the random and the systematic part of δ.
    """

    def reaches(changed: Problem) -> bool:
        return bool(changed.shots >= 1 and math.hypot(*errors(changed)) <= target)

    def given(wall_time: float) -> Problem:
        settings = replace(problem.settings, wall_time=wall_time)
        return replace(problem, settings=settings, fixed_shots=None)

    shot_time = float(problem.settings.shot_time(problem.depth))
    time = _edge(lambda time: reaches(given(time)), MAX_TIME, shot_time)
    depth = _edge(lambda depth: reaches(replace(problem, depth=int(depth))), 1, MAX_DEPTH)
    rate = _edge(lambda rate: reaches(replace(problem, error_rate=rate)), MIN_ERROR_RATE, 1)
    return {
        "reached": reaches(problem),
        "wall_time": time,
        "shots": time and time / shot_time,
        "max_depth": depth and int(depth),
        "max_error_rate": rate,
        # What no amount of time removes.
        "error_floor": errors(given(MAX_TIME))[1],
    }


def _edge(holds: Callable[[float], bool], easy: float, hard: float) -> float | None:
    """The value nearest `hard` at which a monotone condition holds, by bisecting the logarithm."""
    if not holds(easy):
        return None
    if holds(hard):
        return hard
    while abs(hard / easy - 1) > 1e-13:
        middle = math.sqrt(easy * hard)
        easy, hard = (middle, hard) if holds(middle) else (easy, middle)
    return easy
