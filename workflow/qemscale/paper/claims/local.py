"""Checks of the paper's map on observables of low weight, and of what mends it there."""

import numpy as np

from qemscale.paper.claims.evidence import Evidence, Finding, OutOfScale, matching, require
from qemscale.store import Result


def _scan(evidence: Evidence, n_qubits: int) -> Result:
    (scan,) = matching(evidence("extra_local_observables", "clifford"), qubits=n_qubits)
    if not scan["compression_error"]:
        raise OutOfScale("Needs a map that is truncated.")
    return scan


def _plain(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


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
    require(scan, "cone")
    plain, none, cone, normalised = (
        float(np.median(np.abs(errors)))
        for errors in (
            scan["plain"][0],
            scan["unmitigated"][0],
            scan["cone"],
            scan["normalised"][0],
        )
    )
    setting = "At {qubits}×{depth} and χ = {bond}".format(**scan.parameters)
    note = (
        f"{setting}, the map turns an error of {none:.0%} on one qubit into {plain:.0%}, while "
        f"stating {scan['compression_error']:.1%}. A map of only the observable's causal cone "
        f"leaves {cone:.0%}, and dividing the whole map by its factor for the identity "
        f"{normalised:.0%}. This Clifford circuit is mended only by following the observable's "
        "one Pauli string, which is exact and needs no tensor network."
    )
    return Finding(plain / scan["compression_error"], note)


def local_gain(evidence: Evidence, before: str, after: str, least_qubits: int) -> Finding:
    """One method's error over the next one's, at the χ where that is least."""
    (run,) = matching(evidence("extra_local_observables", "heavyhex"))
    require(run, "cone")
    if run["qubits"] < least_qubits:
        raise OutOfScale(f"Needs a device of at least {least_qubits} qubits.")
    # An error that the reference cannot resolve counts as that limit.
    worse, better = (
        np.maximum(abs(run[name] - run["ideal"]), run[f"{name}_reference_error"])[:, 0]
        for name in (before, after)
    )
    gains, bonds = worse / better, run["bonds"]
    is_limit = bool(better[-1] <= run[f"{after}_reference_error"][-1, 0])
    note = (
        f"On {run['qubits']} qubits of heavy hex, at χ = {bonds[0]} to {bonds[-1]}, that lowers "
        f"the error {gains.min():.0f} to {gains.max():.0f} times. At χ = {bonds[-1]} it falls from "
        f"{_plain(worse[-1])} to {_plain(better[-1])}{' or less' * is_limit}."
    )
    return Finding(gains.min(), note)
