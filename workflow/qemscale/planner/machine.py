"""What TEM's classical part would take with this library, on the machine that is running it."""

import math
import time
import warnings
from functools import cache
from typing import Any

import numpy as np

from qemscale.errors import InputError
from qemscale.planner.exposure import Exposure
from qemscale.planner.problem import Problem
from qemscale.tem.cost import BuildCost, estimate_build

#: Operations per second in matrix products, on the core to which the costs were fitted.
REFERENCE_RATE = 4.4e10
#: χ for a given observable. Its own norm needs far less than the whole map does.
OBSERVABLE_BOND = 32
#: Following the real schedule through more qubits × layers than this takes over a second.
MAX_SCHEDULED_AREA = 2_000
#: The cost of a wider brickwork circuit is scaled up from this many qubits.
_SAMPLE_WIDTH = 64


def cost_here(problem: Problem, exposure: Exposure | None, map_bond: int) -> dict[str, Any] | None:
    """The function to call, its χ, and its time on one core and memory; None if it refuses."""
    function = "modify_observable" if problem.observable else "build_tem"
    bond = OBSERVABLE_BOND if problem.observable else map_bond
    if problem.observable and problem.clifford:
        # M†[O] is the same string, rescaled.
        return {"function": function, "max_bond": 1, "seconds": 0.0, "memory_bytes": 0.0}
    try:
        cost = _cost(problem, exposure, bond)
    except InputError as error:
        warnings.warn(f"{function} would refuse this circuit: {error}", stacklevel=2)
        return None
    seconds = problem.settings.recharacterisations * cost.seconds * slowness()
    return {"function": function, "max_bond": bond, "seconds": seconds, "memory_bytes": cost.bytes}


def _cost(problem: Problem, exposure: Exposure | None, bond: int) -> BuildCost:
    if exposure and problem.n_qubits * problem.depth <= MAX_SCHEDULED_AREA:
        from qemscale.tem.forecast import forecast_cost

        work = exposure.workload
        return forecast_cost(work.circuit, work.modelled_noise(), exposure.label, max_bond=bond)
    width = min(problem.n_qubits, _SAMPLE_WIDTH)
    cost = estimate_build(width, problem.depth, bond, clifford=problem.clifford)
    return BuildCost(*(part * (problem.n_qubits / width) for part in cost))


@cache
def slowness() -> float:
    """How many times slower than the reference core this one multiplies matrices.

    It is rounded to a power of two, so that the same question gets the same answer.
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
