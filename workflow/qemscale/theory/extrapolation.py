"""Random error and bias of a least-squares line through ln⟨O⟩(G), for any gains (ZNE sections)."""

import numpy as np

from qemscale.arrays import Floats


def intercept_weights(gains: Floats) -> Floats:
    """The w_j with which the unweighted line through (G_j, y_j) takes the value Σ w_j y_j at 0."""
    centred = gains - gains.mean()
    return np.asarray(1 / len(gains) - gains.mean() * centred / (centred @ centred))


def log_variance(gains: Floats, shares: Floats, log_damping: float) -> float:
    """ln Γ = ln Σ w_j² / (K^(2G_j) share_j): the linearised variance of F(0) per shot."""
    growth = np.exp(-2 * log_damping * (gains - gains.min()))
    total = np.sum(intercept_weights(gains) ** 2 * growth / shares)
    return float(np.log(total) - 2 * log_damping * gains.min())


def curvature_bias(gains: Floats, variance: float, t_gates: float = np.inf) -> float:
    """F(0) − 1 for a mean of 2^N_T exponentials whose exponents have the given `variance`."""
    return float(variance / 2 * (1 - 0.5**t_gates) * (intercept_weights(gains) @ gains**2))
