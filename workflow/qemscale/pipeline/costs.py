"""Seconds on one core and peak bytes of each rule, from the parameters in its file name."""

from collections.abc import Mapping
from typing import Any

from qemscale.tem.cost import estimate_build
from qemscale.tem.dense import dense_bytes

Parameters = Mapping[str, Any]
Cost = tuple[float, float]

#: Seconds per n³ of an n × n singular value decomposition.
_SVD_SECONDS = 6e-10


def tem_map(job: Parameters) -> Cost:
    """Each thread needs room of its own; how much time it saves is not counted on."""
    size, method = (job["qubits"], job["depth"], job["bond"]), job.get("method", "auto")
    shared = estimate_build(*size, method=method, threads=job.get("threads", 1))
    return estimate_build(*size, method=method).seconds, shared.bytes


def first_order(job: Parameters) -> Cost:
    letters = 12 * job["qubits"] ** 2 * job["depth"]
    return 5e-7 * letters, 8.0 * letters


def thresholds(job: Parameters) -> Cost:
    seconds, memory = first_order(job)
    return seconds * job["depth"] / 2, memory


def exact_spectrum(job: Parameters) -> Cost:
    return _SVD_SECONDS * 8.0 ** job["qubits"], dense_bytes(job["qubits"])


def discarded_norms(job: Parameters) -> Cost:
    seconds, memory = exact_spectrum(job)
    return 3 * job["depth"] * seconds, memory
