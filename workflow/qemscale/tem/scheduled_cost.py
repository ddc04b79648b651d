"""What a build will cost, from its real schedule."""

from typing import Any

from qemscale.device.arguments import read_problem
from qemscale.errors import whole_number
from qemscale.tem.basis import DIAGONAL, FULL
from qemscale.tem.cost import BuildCost
from qemscale.tem.observable.modify import DEFAULT_BOND, Builder, read_bond
from qemscale.tem.whole_map.build import map_growth
from qemscale.tem.whole_map.placement import map_schedule
from qemscale.tensor.threads import blas_threads


def forecast_cost(
    circuit: Any,
    noise: Any,
    observable: Any = None,
    *,
    max_bond: int | None = DEFAULT_BOND,
    threads: int = 1,
) -> BuildCost:
    """The time and memory of `modify_observable`, or without an observable of `build_tem`.

    Args:
        circuit, noise, observable, max_bond, threads: As for those functions.

    Returns:
        `seconds` on a present-day core and peak `bytes`, both for bonds that grow as fast as they
        can. Weak noise and small angles take less.

    Raises:
        InputError: For input that the build itself would refuse.

    Example:
        >>> import qemscale
        >>> circuit, noise = qemscale.random_brickwork(30, 30), qemscale.sample_noise(30, 30, 0.002)
        >>> qemscale.forecast_cost(circuit, noise, max_bond=64).bytes < 1e8
        True
    """
    circuit, noise = read_problem(circuit, noise)
    bond, threads = read_bond(max_bond, DEFAULT_BOND), whole_number("threads", threads)
    if observable is not None:
        return Builder(circuit, noise, observable).cost(bond, threads)
    with blas_threads(1):
        basis = DIAGONAL if circuit.is_clifford else FULL
        growth = map_growth(map_schedule(circuit, noise), basis, bond, threads, "auto")
    return BuildCost(sum(growth.stage_seconds), growth.bytes)
