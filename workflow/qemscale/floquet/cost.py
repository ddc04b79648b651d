"""Rough seconds and bytes of this stage's jobs, from the parameters in their file names."""

from collections.abc import Mapping
from typing import Any

from qemscale.floquet import mps
from qemscale.floquet.model import compiled_depth, steps_across
from qemscale.tem.cost import estimate_build

#: About how many values of χ a scan tries, in both norms together.
_SCAN_ESTIMATES = 10


def sweep(parameters: Mapping[str, Any]) -> tuple[float, float]:
    """The MPS runs on one ring."""
    n_qubits = parameters["qubits"]
    steps = int(steps_across(n_qubits))
    runs = len(parameters["couplings"]) * (parameters["points"] + 1)
    seconds = runs * (0.1 + 1e-8 * mps.open_bond(n_qubits, steps) ** 3)
    return seconds, mps.peak_bytes(n_qubits, steps)


def experiment(parameters: Mapping[str, Any]) -> tuple[float, float]:
    """The noisy device, its modified observables and their shots on one ring."""
    n_qubits, couplings = parameters["qubits"], len(parameters["couplings"])
    depth = int(compiled_depth(steps_across(n_qubits)))
    # Each trip of the closing bond along the chain and back costs as much as four layers.
    scan, weighted = (
        estimate_build(n_qubits, 5 * depth, parameters[bond], clifford=False)
        for bond in ("bond", "weighted")
    )
    # Shots that agree in basis and bits are contracted once.
    rows = min(parameters["shots"], parameters["bases"] * 2.0**n_qubits)
    estimates = couplings * parameters["full"] + _SCAN_ESTIMATES
    seconds = (
        couplings * (7.5e-9 * n_qubits * depth * 4.0**n_qubits + 2 * weighted.seconds)
        + 3 * scan.seconds
        + estimates * (0.2 + 2e-6 * n_qubits * rows)
    )
    return seconds, 17 * 4.0**n_qubits + max(scan.bytes, weighted.bytes) + 400 * rows
