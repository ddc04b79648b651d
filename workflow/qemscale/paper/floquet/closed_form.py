"""The model at J = π/4, where the state stays a product of N/2 pairs, at any size."""

import math
from dataclasses import replace

import numpy as np

from qemscale.arrays import Floats, Numbers
from qemscale.core.gates import HADAMARD
from qemscale.errors import InputError
from qemscale.paper.floquet.model import (
    SQRT_X,
    T_GATE,
    VERIFIABLE_COUPLING,
    Observables,
    Ring,
    steps_across,
)


def exact(ring: Ring) -> Observables:
    """The values in |ψ_t⟩."""
    return _with_central_pair(ring, ring.theta)


def halved(ring: Ring) -> Observables:
    """The values in |ψ_t^(χ)⟩ at χ = χ_exact/2: the skewed pair loses its smaller Schmidt term."""
    return _with_central_pair(ring, 0.0 if math.cos(ring.theta) >= 0 else math.pi)


def strongest_ring(n_qubits: int, theta: float) -> Ring:
    """The ring at t = (N − 2)/4 whose φ, in hundredths of a radian, makes the parity largest."""
    steps = int(steps_across(n_qubits))
    ring = Ring(n_qubits, steps, VERIFIABLE_COUPLING, theta, 0.0)
    phases, signs = np.arange(629) / 100, np.array([1, -1])
    skewed, bell = (signs @ _outcomes(ring, t, phases) @ signs for t in (theta, math.pi / 2))
    # Rounded, so that the first of several equal peaks wins on every machine.
    best = np.abs(skewed * bell ** (n_qubits // 2 - 1)).round(9).argmax()
    return replace(ring, phi=float(phases[best]))


def _with_central_pair(ring: Ring, theta: float) -> Observables:
    if not ring.is_verifiable:
        raise InputError(f"the closed form holds only at J = π/4, not at J = {ring.coupling:g}")
    signs = np.array([1, -1])
    skewed, bell = _outcomes(ring, theta, ring.phi), _outcomes(ring, math.pi / 2, ring.phi)
    pair = signs @ skewed @ signs
    parity = pair * (signs @ bell @ signs) ** (ring.n_qubits // 2 - 1)
    return Observables(*map(float, (parity, pair, signs @ skewed.sum(1), signs @ skewed.sum(0))))


def _outcomes(ring: Ring, theta: float, phi: Numbers) -> Floats:
    """The 2×2 probabilities of a pair that has moved t places left and right, for each φ."""
    turn = np.exp(0.5j * np.multiply.outer(phi, [[-1, 1]]))
    left = np.linalg.matrix_power(SQRT_X @ T_GATE, ring.steps) * turn
    right = np.linalg.matrix_power(T_GATE @ SQRT_X, ring.steps)
    pair = HADAMARD @ np.diag([math.cos(theta / 2), math.sin(theta / 2)]) @ HADAMARD
    weights = np.abs(left @ pair @ right.T) ** 2
    return np.asarray(weights / weights.sum(axis=(-2, -1), keepdims=True))
