"""Checks of how far the paper's compression law reaches beyond the observables that it tests."""

import numpy as np

from qemscale.paper.claims.evidence import Evidence, Finding, OutOfScale, matching
from qemscale.store import Result


def _scan(evidence: Evidence, n_qubits: int) -> Result:
    (scan,) = matching(evidence("extra_local_observables", "clifford"), qubits=n_qubits)
    if not scan["compression_error"]:
        raise OutOfScale("Needs a map that is truncated.")
    return scan


def _over_estimate(scan: Result, errors: np.ndarray) -> Finding:
    error, estimate = float(np.median(np.abs(errors))), float(scan["compression_error"])
    setting = "{qubits}×{depth}, ε = {eps}, χ = {bond}".format(**scan.parameters)
    return Finding(
        error / estimate, f"At {setting} the error is {error:.2g} and 𝓔 is {estimate:.2g}."
    )


def estimate_on_typical_strings(evidence: Evidence, n_qubits: int) -> Finding:
    scan = _scan(evidence, n_qubits)
    return _over_estimate(scan, scan["typical"])


def estimate_on_one_qubit(evidence: Evidence, n_qubits: int) -> Finding:
    scan = _scan(evidence, n_qubits)
    return _over_estimate(scan, scan["plain"][0])
