"""Random error and bias of a least-squares line through ln⟨O⟩(G), for any gains (ZNE sections)."""

import numpy as np

from qemscale.arrays import Floats
from qemscale.errors import whole_number
from qemscale.theory import table1


def zne_plan(errors: float, shots: int) -> tuple[Floats, Floats]:
    """Table I's two gains, and the whole number of shots for each."""
    shots = whole_number("ZNE's shots", shots, minimum=2)
    amplified = np.clip(np.round(shots * table1.second_gain_share(errors)), 1, shots - 1)
    counts = np.array([shots - amplified, amplified], dtype=float)
    return np.array([1, table1.second_gain(errors)]), counts


def intercept_weights(gains: Floats) -> Floats:
    """The w_j with which the unweighted line through (G_j, y_j) takes the value Σ w_j y_j at 0."""
    centred = gains - gains.mean()
    return np.asarray(1 / len(gains) - gains.mean() * centred / (centred @ centred))


def log_variance(gains: Floats, shares: Floats, log_damping: float) -> float:
    """ln Γ = ln Σ w_j² / (K^(2G_j) share_j): the linearised variance of F(0) per shot."""
    growth = np.exp(-2 * log_damping * (gains - gains.min()))
    total = np.sum(intercept_weights(gains) ** 2 * growth / shares)
    return float(np.log(total) - 2 * log_damping * gains.min())


def curvature_bias(gains: Floats, variance: float) -> float:
    """F(0) − 1 for a mean of many exponentials whose exponents have the given `variance`."""
    return float(variance / 2 * (intercept_weights(gains) @ gains**2))
