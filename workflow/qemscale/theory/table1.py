"""The entries of the paper's Table I, as printed, with their constants derived.

Arguments broadcast. `errors` is the mean number of errors, εNL or ε|𝓐|, and `area` is NL or |𝓐|.
Whatever grows exponentially is returned as a logarithm, so that no size overflows.
"""

import numpy as np
from scipy.special import lambertw

from qemscale.arrays import Numbers
from qemscale.core import sampling

TECHNIQUES = ("pec", "zne", "tem")

LAMBERT_W = float(lambertw(1 / np.e).real)
#: The factor of εNL in ZNE's overhead, and the numerator of its second gain.
ZNE_PREFACTOR = 1 / (2 * LAMBERT_W)
ZNE_GAIN_STEP = 2 * (1 + LAMBERT_W)

_MEANS = np.array([sampling.ONE_QUBIT_MEAN, sampling.TWO_QUBIT_MEAN])
_COUNTS = np.array([sampling.ONE_QUBIT_TERMS, sampling.TWO_QUBIT_TERMS])
#: Σλ²/(NLε²) before clipping: a rate whose spread equals its mean m has second moment 2m².
SECOND_MOMENT = float(_COUNTS @ (2 * _MEANS**2))
#: The mean rate in units of ε, which the paper takes for Λ₁.
MEAN_RATE = float(_COUNTS @ _MEANS / _COUNTS.sum())

#: The model's two empirical inputs: TEM's floor is a·Σλ², reached at χ* = b·L².
FLOOR_COEFFICIENT = 0.6
THRESHOLD_COEFFICIENT = 0.5


def unmitigated_error(errors: Numbers) -> Numbers:
    """The share of a typical signal that the noise takes away."""
    return -np.expm1(-errors / 2)


def log_overhead(technique: str, errors: Numbers) -> Numbers:
    """ln Γ*, the optimal sampling overhead."""
    prefactor = 2 * np.log1p(ZNE_PREFACTOR * errors)
    return {"pec": 2 * errors, "zne": errors + prefactor, "tem": errors}[technique]


def log_random_error(technique: str, errors: Numbers, shots: Numbers) -> Numbers:
    """ln √(Γ*/M)."""
    return (log_overhead(technique, errors) - np.log(shots)) / 2


def second_gain(errors: Numbers) -> Numbers:
    """G₂*; the first gain is 1."""
    return 1 + ZNE_GAIN_STEP / errors


def second_gain_share(errors: Numbers) -> Numbers:
    """The share of shots spent at G₂*, from |S₁| : |S₂| = G₂/K : 1/K^G₂."""
    return 1 / (1 + LAMBERT_W * second_gain(errors))


def drift_error(n_qubits: Numbers, depth: Numbers, error_rate: Numbers, drift: Numbers) -> Numbers:
    """Systematic error 1, ½εN√L·Θ: noise that has moved since it was learned."""
    return error_rate * n_qubits * np.sqrt(depth) * drift / 2


def rate_squares(area: Numbers, error_rate: Numbers) -> Numbers:
    """Σλ² = NLε²/18."""
    return SECOND_MOMENT * area * error_rate**2


def extrapolation_error(area: Numbers, error_rate: Numbers) -> Numbers:
    """Systematic error 2, ½G₂*Σλ²: ZNE's bias on a sum of exponentials."""
    return SECOND_MOMENT * error_rate * (error_rate * area + ZNE_GAIN_STEP) / 2


def compression_floor(area: Numbers, error_rate: Numbers) -> Numbers:
    """Systematic error 3, NLε²/30: what TEM leaves at the threshold bond dimension."""
    return FLOOR_COEFFICIENT * rate_squares(area, error_rate)


def threshold_bond(depth: Numbers) -> Numbers:
    """χ* = L²/2."""
    return THRESHOLD_COEFFICIENT * depth**2


def spectrum_model(index: Numbers, upper: Numbers, lower: Numbers, threshold: Numbers) -> Numbers:
    """s_i = Λ₂(Λ₁/Λ₂)^(i/χ*): relative singular values below the threshold."""
    return upper * (lower / upper) ** (index / threshold)


def truncation_excess(
    n_qubits: Numbers,
    depth: Numbers,
    error_rate: Numbers,
    max_bond: Numbers,
    threshold: Numbers | None = None,
) -> Numbers:
    """Systematic error 3′: the 2-norm of `spectrum_model` between χ and χ*; zero beyond χ*."""
    upper = np.sqrt(SECOND_MOMENT * n_qubits)
    threshold = threshold_bond(depth) if threshold is None else threshold
    at_cut = spectrum_model(np.minimum(max_bond, threshold), upper, MEAN_RATE, threshold)
    weight = threshold * (at_cut**2 - MEAN_RATE**2) / (2 * np.log(upper / MEAN_RATE))
    return error_rate * np.sqrt(np.where(max_bond < threshold, np.maximum(weight, 0), 0))


def compression_error(
    n_qubits: Numbers, depth: Numbers, error_rate: Numbers, max_bond: Numbers
) -> Numbers:
    """Systematic errors 3 and 3′ together: the paper's analytic estimate at any χ."""
    return np.hypot(
        compression_floor(n_qubits * depth, error_rate),
        truncation_excess(n_qubits, depth, error_rate, max_bond),
    )


def diagonal_measurement_error(area: Numbers, error_rate: Numbers) -> Numbers:
    """NLε²/72: the bias of measuring only the rescaled observable. Not in the table's total."""
    return rate_squares(area, error_rate) / 4
