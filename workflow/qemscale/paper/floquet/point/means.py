"""The noisy means that each technique would measure, for every ring up to a size."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from qemscale.arrays import Array
from qemscale.core.causal import causal_cone
from qemscale.core.noise import NoiseLayer
from qemscale.paper.floquet import closed_form
from qemscale.paper.floquet.model import Ring
from qemscale.paper.floquet.point.pairs import NoisyPairs
from qemscale.paper.floquet.point.setting import noisy_ring
from qemscale.progress import track
from qemscale.theory import table1


def scan(max_qubits: int, error_rate: float, theta: float, seed: int) -> dict[str, Any]:
    """The results of `of_ring` for N = 6, 10, 14, …, stacked along a first axis."""
    sizes = track(range(6, max_qubits + 1, 4), "noisy means")
    rows = [of_ring(*noisy_ring(n_qubits, error_rate, theta, seed)) for n_qubits in sizes]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def of_ring(ring: Ring, noise: Sequence[NoiseLayer]) -> dict[str, Any]:
    """All that the shots depend on, apart from the machine and TEM's maps.

    "exact", "noisy", "amplified" (at ZNE's second gain) and "doubled" (for PEC) hold the four
    `Observables`. The other arrays have one entry for the parity and one for Z_a Z_b.
    """
    pairs, signals = NoisyPairs(ring, noise), ring.supports[:2]
    noisy = [pairs.mean(support) for support in ring.supports]
    factors = [pairs.factor(support) for support in signals]
    # A step's three layers of CNOTs join the same pairs, and so share a row of the cone.
    steps, layers = ring.circuit(), [1] + [3] * ring.steps
    cones = [np.repeat(causal_cone(steps, support), layers, axis=0) for support in signals]
    # ZNE is tuned to each signal's own damping K, for which Table I has εNL = 2 ln(1/K).
    felt = np.array([2 * math.log(factor.value) for factor in factors])
    gains = np.repeat(table1.second_gain(felt), [1, 3])
    return {
        "sizes": ring.n_qubits,
        "depths": len(noise),
        "phi": ring.phi,
        "areas": [cone.sum() for cone in cones],
        "log_gammas": [_log_gamma(noise, cone) for cone in cones],
        "felt_errors": felt,
        "exact": closed_form.exact(ring),
        "noisy": [mean.value for mean in noisy],
        "amplified": [pairs.mean(*run).value for run in zip(ring.supports, gains, strict=True)],
        "doubled": [pairs.mean(support, 2).value for support in ring.supports],
        "mean_errors": [mean.error for mean in noisy[:2]],
        "factors": [factor.value for factor in factors],
        "weight_dampings": [pairs.weight_damping(support) for support in signals],
        "drift_responses": [np.linalg.norm(mean.slopes) for mean in noisy[:2]],
    }


def _log_gamma(noise: Sequence[NoiseLayer], cone: Array) -> float:
    """ln γ of the generators that touch the causal cone: PEC need not cancel the others."""
    return sum(
        2 * float(layer.rates @ (inside[layer.qubits] & (layer.letters > 0)).any(axis=1))
        for layer, inside in zip(noise, cone, strict=True)
    )
