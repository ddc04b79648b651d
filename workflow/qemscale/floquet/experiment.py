"""The advantage experiment: a simulated noisy ring, mitigated, against a truncated MPS.

Every shot measures all qubits in Z, which serves both the parity and the correlator. Shots are
drawn from the exact distribution of the noisy circuit.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from scipy.linalg import hadamard

from qemscale.arrays import Floats
from qemscale.core.noise import NoiseLayer, realised_error_rate
from qemscale.floquet import dense, mps
from qemscale.floquet.model import Observables, Ring
from qemscale.tem.build import build_tem
from qemscale.theory.extrapolation import zne_plan
from qemscale.zne.fit import extrapolate

#: Rows: the eight joint outcomes of the parity, Z_a and Z_b. Columns: their eight products.
_PRODUCTS = hadamard(8).astype(float)
#: The products that are the four `Observables`.
_WANTED = [4, 3, 2, 1]


def run(
    ring: Ring,
    noise: Sequence[NoiseLayer],
    shots: int,
    repeats: int,
    max_bond: int,
    rng: np.random.Generator,
) -> dict[str, Any]:
    """Repeat each method with the same number of shots. Values are (parity, correlator).

    "q", "pec", "zne" and "tem" hold one row per repeat, and "*_limit" the value at infinite shots.
    "tem" rescales by the map's diagonal; "tem_full_limit" is what measuring M†[O] would give.
    """
    circuit, labels = ring.compiled(), _labels(ring)
    log_gamma = sum(layer.log_gamma for layer in noise)
    gains, counts = zne_plan(log_gamma, shots)
    ideal, doubled, amplified = (
        _moments(ring, dense.pauli_vector(circuit, [layer.scaled(gain) for layer in noise]))
        for gain in (0.0, 2.0, gains[1])
    )
    tem = build_tem(circuit, noise, max_bond=max_bond)
    state = dense.pauli_vector(circuit, noise)
    noisy = _moments(ring, state)
    full = [_overlap(tem.apply({label: 1.0}).tensors, state) for label in labels]

    def measure(moments: Floats, count: int) -> Floats:
        return _sample(_PRODUCTS @ moments / 8, _PRODUCTS, count, repeats, rng)

    plain, diagonal = measure(noisy, shots), tem.diagonal(labels)
    pairs = np.stack([measure(noisy, int(counts[0])), measure(amplified, int(counts[1]))], axis=1)
    return {
        "phi": ring.phi,
        "realised_error_rate": realised_error_rate(noise),
        "log_gamma": log_gamma,
        "compression_error": tem.compression_error,
        "exact": _signals(ideal[_WANTED]),
        "mps": mps.observe(ring, mps.open_bond(ring.n_qubits, ring.steps) // 2).signals(),
        "q": _signals(plain),
        "pec": _signals(_cancelled(ideal, doubled, np.exp(log_gamma), shots, repeats, rng)),
        "zne": [_extrapolated(gains, pair) for pair in pairs],
        "tem": _signals(plain * diagonal),
        "q_limit": _signals(noisy[_WANTED]),
        "zne_limit": _extrapolated(gains, np.array([noisy, amplified])[:, _WANTED]),
        "tem_limit": _signals(noisy[_WANTED] * diagonal),
        "tem_full_limit": _signals(np.array(full)),
    }


def _labels(ring: Ring) -> list[str]:
    return [
        "".join("Z" if qubit in support else "I" for qubit in range(ring.n_qubits))
        for support in ring.supports
    ]


def _moments(ring: Ring, state: Floats) -> Floats:
    """The means of the eight products of the parity, Z_a and Z_b."""
    parity, _, left, right = np.array([list(label) for label in _labels(ring)]) == "Z"
    choices = np.ndindex(2, 2, 2)
    return np.array([state[tuple(3 * (p * parity ^ a * left ^ b * right))] for p, a, b in choices])


def _sample(
    probabilities: Floats, outcomes: Floats, shots: int, repeats: int, rng: np.random.Generator
) -> Floats:
    """Shape (repeats, 4): the means of the `Observables` over the drawn rows of `outcomes`."""
    weights = np.maximum(probabilities, 0)
    counts = rng.multinomial(shots, weights / weights.sum(), size=repeats)
    return np.asarray(counts @ outcomes[:, _WANTED] / shots)


def _cancelled(
    ideal: Floats, doubled: Floats, gamma: float, shots: int, repeats: int, rng: np.random.Generator
) -> Floats:
    """PEC with a new circuit for every shot, drawn from the joint law of its sign and outcome.

    Without their signs, the inserted Paulis are a second copy of the noise; with them, they leave
    the ideal distribution divided by γ.
    """
    joint = [_PRODUCTS @ (doubled + sign * ideal / gamma) / 16 for sign in (1, -1)]
    outcomes = gamma * np.concatenate([_PRODUCTS, -_PRODUCTS])
    return _sample(np.concatenate(joint), outcomes, shots, repeats, rng)


def _extrapolated(gains: Floats, means: Floats) -> list[float]:
    """The correlator is extrapolated whole: ⟨Z_a⟩ and ⟨Z_b⟩ alone are too near zero to fit."""
    return [extrapolate(gains, values).value for values in _signals(means).T]


def _signals(means: Floats) -> Floats:
    return Observables(*means.T).signals()


def _overlap(tensors: Sequence[Floats], state: Floats) -> float:
    """Σ_β c_β tr ρσ_β, from the two halves of the operator's tensor train."""
    middle = len(tensors) // 2
    left, right = (
        reduce(lambda a, b: np.tensordot(a, b, 1), half)
        for half in (tensors[:middle], tensors[middle:])
    )
    left, right = left.reshape(4**middle, -1), right.reshape(len(right), -1)
    return float(np.vdot(left.T @ state.reshape(len(left), -1), right))
