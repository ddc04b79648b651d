"""Rough (seconds, bytes) of each study, from the parameters in its file name."""

from typing import Any

from qemscale.tem.cost import estimate_build

Parameters = dict[str, Any]


def shots_cost(job: Parameters) -> tuple[float, float]:
    """For the scan over εNL and for the drift, which samples each point twice."""
    area = job["qubits"] * job["depth"]
    points = len(job["errors"]) if "errors" in job else 2 * len(job["drifts"])
    seconds, memory = estimate_build(job["qubits"], job["depth"], job["bond"])
    return points * (seconds + 2e-9 * area * job["shots"] * job["repeats"]), memory + 1e4 * area


def circuits_cost(job: Parameters) -> tuple[float, float]:
    """For the studies that only follow Pauli strings through random circuits."""
    area = job["qubits"] * job["depth"] if "qubits" in job else job.get("area", 3000)
    return 4e-4 * area * job["circuits"], 2e4 * area


def compression_cost(job: Parameters) -> tuple[float, float]:
    """For the maps behind TEM's corrected laws, which add up to about ten of 30 × 30."""
    seconds, memory = estimate_build(30, 30, job["bond"])
    return 10 * seconds, memory


def weights_cost(job: Parameters) -> tuple[float, float]:
    """For the scan over the observable's weight, which builds one map."""
    return estimate_build(job["qubits"], job["depth"], job["bond"])


def ising_cost(job: Parameters) -> tuple[float, float]:
    """For both norms on a kicked Ising circuit. Its reference values take up to 0.3 GB."""
    sites = job["qubits"] if "qubits" in job else 3 * job["rows"] ** 2
    bond = max(job["bonds"])
    return 10 + 3e-4 * sites * job["steps"] * bond**2, 3e8 + 400.0 * sites * bond**2
