"""What classical simulation can afford, from the operation counts of "Verifiable model".

Arguments broadcast. A count too large for a float is inf, without a warning.
"""

import numpy as np

from qemscale.arrays import Numbers

AMPLITUDE_BYTES = 16


@np.errstate(over="ignore")
def exact_bond(n_qubits: Numbers, steps: Numbers) -> Numbers:
    """χ_exact = 2^min(t+1, N/2): the Schmidt rank that one cut of the chain can reach."""
    return np.exp2(np.minimum(np.add(steps, 1.0), np.divide(n_qubits, 2)))


@np.errstate(over="ignore")
def contraction_operations(n_qubits: Numbers, bond: Numbers) -> Numbers:
    """2Nχ³, to contract an MPS with a product observable."""
    return 2.0 * np.multiply(n_qubits, np.asarray(bond, dtype=float) ** 3)


@np.errstate(over="ignore")
def construction_operations(n_qubits: Numbers, steps: Numbers) -> Numbers:
    """32N Σ_{τ≤t} 4^τ, to build the exact MPS."""
    return 32.0 * np.multiply(n_qubits, (np.power(4.0, steps) - 1) * 4 / 3)


def affordable_mps_bond(n_qubits: Numbers, flops: Numbers, wall_time: Numbers) -> Numbers:
    """The χ whose final contraction takes the whole wall time."""
    return np.cbrt(flops) * np.cbrt(wall_time / contraction_operations(n_qubits, 1))


def mps_error(n_qubits: Numbers, steps: Numbers, bond: Numbers) -> Numbers:
    """1 − χ/χ_exact, the paper's model of the relative error; zero from χ_exact on."""
    return np.maximum(1 - np.asarray(bond, dtype=float) / exact_bond(n_qubits, steps), 0)


def exact_mps_steps(n_qubits: Numbers, flops: Numbers, wall_time: Numbers) -> Numbers:
    """The largest t, not rounded, at which an affordable MPS is exact; inf if it always is."""
    bits = np.log2(affordable_mps_bond(n_qubits, flops, wall_time))
    return np.where(bits >= np.divide(n_qubits, 2), np.inf, np.maximum(bits - 1, 0))[()]


def state_vector_qubits(memory_bytes: Numbers) -> Numbers:
    """The most qubits whose 2^N double-precision amplitudes fit in memory."""
    return np.maximum(np.floor(np.log2(np.asarray(memory_bytes, dtype=float) / AMPLITUDE_BYTES)), 0)
