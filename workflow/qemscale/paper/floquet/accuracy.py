"""Error and cost of each way to compute, along N = 4t + 2 and L = 3t + 1 (Figs. 5 and 7)."""

import numpy as np

from qemscale.arrays import Floats, Numbers
from qemscale.paper.floquet.model import compiled_depth, steps_across
from qemscale.theory import classical, table1
from qemscale.theory.budget import Resources, paper_budget


def plotted_sizes(n_qubits: int) -> Floats:
    """Values of N from the smallest ring to somewhat beyond `n_qubits`, finely enough for lines."""
    return np.arange(6, max(1.2 * n_qubits, 140), 0.25)


def model_errors(
    n_qubits: Numbers,
    error_rate: float,
    resources: Resources,
    supercomputer_flops: float,
    area: Numbers | None = None,
) -> dict[str, Numbers]:
    """The relative error within the wall time of "q", "c", "C", "pec", "zne" and "tem".

    An observable's causal `area` takes the place of NL.
    """
    steps = steps_across(n_qubits)
    depth = compiled_depth(steps)
    area = n_qubits * depth if area is None else area
    errors = {"q": table1.unmitigated_error(error_rate * area)}
    for name, flops in (("c", resources.flops), ("C", supercomputer_flops)):
        bond = classical.affordable_mps_bond(n_qubits, flops, resources.wall_time)
        errors[name] = classical.mps_error(n_qubits, steps, bond)
    for name in table1.TECHNIQUES:
        errors[name] = paper_budget(name, n_qubits, depth, error_rate, resources, area).total
    return errors


def log_errors(
    n_qubits: Numbers, error_rate: float, resources: Resources, supercomputer_flops: float
) -> dict[str, Numbers]:
    """The logarithms of `model_errors`, which hold where those have reached their ceiling."""
    depth = compiled_depth(steps_across(n_qubits))
    errors = model_errors(n_qubits, error_rate, resources, supercomputer_flops)
    with np.errstate(divide="ignore"):
        logs: dict[str, Numbers] = {name: np.log(error) for name, error in errors.items()}
    for name in table1.TECHNIQUES:
        logs[name] = paper_budget(name, n_qubits, depth, error_rate, resources).log_total
    return logs


def log_seconds(
    n_qubits: Numbers,
    error_rate: float,
    resources: Resources,
    supercomputer_flops: float,
    random_error: float,
) -> dict[str, Numbers]:
    """ln of the time for an exact MPS ("C"), and to reach `random_error` ("q" and "tem").

    TEM's time includes building its map at the threshold bond dimension.
    """
    steps = steps_across(n_qubits)
    depth = compiled_depth(steps)
    area, sampling = n_qubits * depth, np.log(resources.shot_time(depth) / random_error**2)
    per_cube = classical.contraction_operations(n_qubits, 1) / supercomputer_flops
    building = resources.contraction_time(area, table1.threshold_bond(depth))
    overhead = table1.log_overhead("tem", error_rate * area)
    return {
        "q": sampling,
        "C": np.log(per_cube) + 3 * np.log(classical.exact_bond(n_qubits, steps)),
        "tem": np.logaddexp(sampling + overhead, np.log(building)),
    }


@np.errstate(over="ignore")
def model_seconds(
    n_qubits: Numbers,
    error_rate: float,
    resources: Resources,
    supercomputer_flops: float,
    random_error: float,
) -> dict[str, Numbers]:
    """The times of `log_seconds`; inf where a float cannot hold them."""
    logs = log_seconds(n_qubits, error_rate, resources, supercomputer_flops, random_error)
    return {name: np.exp(log) for name, log in logs.items()}


def first_advantage(hybrid: Floats, classical_error: Floats) -> int | None:
    """The first index at which the hybrid error is below the classical one, if there is any."""
    ahead = np.flatnonzero(hybrid < classical_error)
    return int(ahead[0]) if len(ahead) else None


def renormalised_mps_error(fraction: Numbers) -> Numbers:
    """χ_exact/χ − 1, at most 1: the error at J = π/4 of a signal carried by the skewed pair.

    Keeping a share f = 2χ/χ_exact − 1 of the smaller Schmidt terms leaves f of their interference
    with the larger ones, and (1 + f)/2 of the norm. The paper's 1 − χ/χ_exact is the first order.
    """
    return np.clip(1 / np.asarray(fraction, dtype=float) - 1, 0, 1)
