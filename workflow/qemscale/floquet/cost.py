"""Rough seconds and bytes of this stage's jobs, from the parameters in their file names."""

from collections.abc import Mapping
from typing import Any

from qemscale.floquet import mps
from qemscale.floquet.model import compiled_depth, steps_across
from qemscale.tem.cost import estimate_build


def sweep(parameters: Mapping[str, Any]) -> tuple[float, float]:
    """The MPS runs on one ring."""
    n_qubits = parameters["qubits"]
    steps = int(steps_across(n_qubits))
    runs = len(parameters["couplings"]) * (parameters["points"] + 1)
    seconds = runs * (0.1 + 1e-8 * mps.open_bond(n_qubits, steps) ** 3)
    return seconds, mps.peak_bytes(n_qubits, steps)


def experiment(parameters: Mapping[str, Any]) -> tuple[float, float]:
    """The noisy device and its TEM maps on one ring."""
    n_qubits = parameters["qubits"]
    depth = int(compiled_depth(steps_across(n_qubits)))
    # Each trip of the closing bond along the chain and back costs as much as four layers.
    tem = estimate_build(n_qubits, 5 * depth, parameters["bond"], clifford=False)
    seconds = 1e-8 * n_qubits * depth * 4.0**n_qubits + tem.seconds
    return len(parameters["couplings"]) * seconds, 17 * 4.0**n_qubits + tem.bytes
