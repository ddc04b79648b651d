"""What TEM's classical part would take with this library, on the machine that is running it."""

import math
import time
import warnings
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from qemscale.errors import InputError
from qemscale.planner.exposure import Exposure
from qemscale.planner.problem import Problem
from qemscale.tem.cost import BuildCost, estimate_build

#: Operations per second in matrix products, on the core to which the costs were fitted.
REFERENCE_RATE = 4.4e10
#: χ for a given observable. Its own norm needs far less than the whole map does.
OBSERVABLE_BOND = 32
#: The real schedule is followed through this many qubits × layers, at up to 0.3 ms each. On a line
#: a brickwork circuit is a good stand-in, and elsewhere it would leave out the routing.
MAX_SCHEDULED_ON_A_LINE, MAX_SCHEDULED_AREA = 2_000, 20_000
#: The cost of a wider brickwork circuit is scaled up from this many qubits.
_SAMPLE_WIDTH = 64


class Build(NamedTuple):
    """The function that TEM needs, its χ, and its cost on the reference core."""

    function: str
    max_bond: int
    cost: BuildCost

    def here(self, repeats: int) -> dict[str, Any]:
        seconds = self.cost.seconds and repeats * self.cost.seconds * slowness()
        return {
            "function": self.function,
            "max_bond": self.max_bond,
            "seconds": seconds,
            "memory_bytes": self.cost.bytes,
        }


def planned_build(problem: Problem, exposure: Exposure | None, map_bond: int) -> Build | None:
    """None if the function would refuse the circuit."""
    whole_map = problem.compression_law_holds
    function = "build_tem" if whole_map else "modify_observable"
    bond = map_bond if whole_map else OBSERVABLE_BOND
    if problem.clifford and not whole_map:
        # M†[O] has the same strings, rescaled.
        return Build(function, 1, BuildCost(0.0, 0.0))
    try:
        return Build(function, bond, _cost(problem, exposure, bond))
    except InputError as error:
        warnings.warn(f"{function} would refuse this circuit: {error}", stacklevel=2)
        return None


def _cost(problem: Problem, exposure: Exposure | None, bond: int) -> BuildCost:
    limit = MAX_SCHEDULED_ON_A_LINE if problem.is_line else MAX_SCHEDULED_AREA
    small = problem.area <= limit and problem.n_qubits * problem.depth <= MAX_SCHEDULED_AREA
    # A causal area without its observable has no schedule.
    if exposure and small and (exposure.terms or problem.area_share == 1):
        from qemscale.tem.scheduled_cost import forecast_cost

        work, terms = exposure.workload, exposure.terms or None
        return forecast_cost(work.circuit, work.modelled_noise(), terms, max_bond=bond)
    mean_width = max(2, round(problem.area / problem.depth))
    width = min(mean_width, _SAMPLE_WIDTH)
    cost = estimate_build(width, problem.depth, bond, clifford=problem.clifford)
    return BuildCost(*(part * (mean_width / width) for part in cost))


@cache
def slowness() -> float:
    """How many times slower than the reference core this one multiplies matrices.

    It is rounded to a power of two, so that the answer seldom changes between runs.
    """
    from threadpoolctl import threadpool_limits

    size, seconds = 400, []
    first, second = np.ones((2, size, size))
    with threadpool_limits(1):
        for _ in range(6):
            started = time.perf_counter()
            np.matmul(first, second)
            seconds.append(time.perf_counter() - started)
    return float(2 ** round(math.log2(REFERENCE_RATE * min(seconds) / (2 * size**3))))
