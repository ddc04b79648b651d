"""The advantage experiment: a simulated noisy ring, mitigated, against a truncated MPS.

Shots are drawn from the exact distribution of the noisy circuit. The full M†[O] is measured in
random bases, apart for the parity and the correlator. All other methods measure every qubit in Z,
which serves both.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.core.noise import NoiseLayer, realised_error_rate
from qemscale.paper.floquet import dense, mps
from qemscale.paper.floquet.full_tem import FullTem
from qemscale.paper.floquet.model import Observables, Ring
from qemscale.paper.floquet.shots import WANTED, cancelled_means, sampled_means
from qemscale.theory.extrapolation import zne_plan
from qemscale.zne.fit import extrapolate


def run(
    ring: Ring,
    noise: Sequence[NoiseLayer],
    shots: int,
    repeats: int,
    max_bond: int,
    rng: np.random.Generator,
    *,
    bases: int = 500,
    full_repeats: int = 1,
    scan_to: int | None = None,
) -> dict[str, Any]:
    """Repeat each method with the same number of shots. Values are (parity, correlator).

    "q", "pec", "zne", "tem" and "tem_full" hold one row per repeat, and "*_limit" the value at
    infinite shots. "tem_full" measures all of M†[O], built at χ = `max_bond`, and "tem" rescales by
    its coefficient of O. With `scan_to`, the result also holds `FullTem.scan` up to that χ.
    """
    circuit = ring.compiled()
    log_gamma = sum(layer.log_gamma for layer in noise)
    gains, counts = zne_plan(log_gamma, shots)
    doubled, amplified = (
        _moments(ring, dense.pauli_vector(circuit, [layer.scaled(gain) for layer in noise]))
        for gain in (2.0, gains[1])
    )
    state = np.ascontiguousarray(dense.pauli_vector(circuit, noise))
    ideal, noisy = _ideal_moments(ring), _moments(ring, state)
    tem = FullTem(ring, noise, state, shots, bases, rng)
    targets = tem.weighted(max_bond)
    diagonal = np.concatenate([target.coefficients(list(target.observable)) for target in targets])

    def measure(moments: Floats, count: int) -> Floats:
        return sampled_means(moments, count, repeats, rng)

    plain = measure(noisy, shots)
    pairs = np.stack([measure(noisy, int(counts[0])), measure(amplified, int(counts[1]))], axis=1)
    cancelled = cancelled_means(ideal, doubled, np.exp(log_gamma), shots, repeats, rng)
    full = tem.measure(targets, full_repeats)
    return {
        "phi": ring.phi,
        "realised_error_rate": realised_error_rate(noise),
        "log_gamma": log_gamma,
        "exact": _signals(ideal[WANTED]),
        "mps": mps.observe(ring, mps.open_bond(ring.n_qubits, ring.steps) // 2).signals(),
        "q": _signals(plain),
        "pec": _signals(cancelled),
        "zne": [_extrapolated(gains, pair) for pair in pairs],
        "tem": _signals(plain * diagonal),
        "q_limit": _signals(noisy[WANTED]),
        "zne_limit": _extrapolated(gains, np.array([noisy, amplified])[:, WANTED]),
        "tem_limit": _signals(noisy[WANTED] * diagonal),
        "tem_full": full.values,
        "tem_full_stderr": full.stderrs,
        "tem_full_limit": full.limit,
        "tem_full_stated_bias": full.stated_bias,
        **(tem.scan(scan_to) if scan_to else {}),
    }


def _supports(ring: Ring) -> list[Array]:
    """A mask of the qubits in each of the eight products of the parity, Z_a and Z_b."""
    parity, _, left, right = np.array([list(label) for label in ring.labels]) == "Z"
    return [p * parity ^ a * left ^ b * right for p, a, b in np.ndindex(2, 2, 2)]


def _moments(ring: Ring, state: Floats) -> Floats:
    """The means of the eight products in a state of Pauli expectations."""
    return np.array([state[tuple(3 * support)] for support in _supports(ring)])


def _ideal_moments(ring: Ring) -> Floats:
    return np.array(
        dense.z_means(ring, [np.flatnonzero(mask).tolist() for mask in _supports(ring)])
    )


def _extrapolated(gains: Floats, means: Floats) -> list[float]:
    """The correlator is extrapolated whole: ⟨Z_a⟩ and ⟨Z_b⟩ alone are too near zero to fit."""
    return [extrapolate(gains, values).value for values in _signals(means).T]


def _signals(means: Floats) -> Floats:
    return Observables(*means.T).signals()
