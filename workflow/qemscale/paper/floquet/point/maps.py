"""TEM's maps for the noisy ring, built in both norms."""

from typing import Any

from qemscale.paper.floquet.full_tem import plain_targets, weighted_targets
from qemscale.paper.floquet.point.setting import noisy_ring

NORMS = {"weighted": weighted_targets, "plain": plain_targets}


def build(
    n_qubits: int, error_rate: float, max_bond: int, theta: float, seed: int
) -> dict[str, Any]:
    """For each norm, three facts about M†[O] of the parity and of Z_a Z_b.

    They are its coefficient of O, which is the factor that rescales; the bias that the build
    states; and the predicted variance per shot if all of its terms were measured.
    """
    ring, noise = noisy_ring(n_qubits, error_rate, theta, seed)
    result: dict[str, Any] = {}
    for norm, modify in NORMS.items():
        targets = modify(ring.compiled(), noise, ring.labels[:2], max_bond)
        result[f"{norm}_factors"] = [t.coefficients(list(t.observable))[0] for t in targets]
        result[f"{norm}_stated_bias"] = [target.bias for target in targets]
        result[f"{norm}_full_variance"] = [target.variance for target in targets]
    return result
