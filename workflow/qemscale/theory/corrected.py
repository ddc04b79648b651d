"""Table I with the laws that the simulated experiments follow; see docs/findings.md.

ε is the realised error rate, γ^(1/NL) − 1, which is what a device reports. Each error is one
standard deviation, or the 68 % quantile, over the stabilizers of random brickwork circuits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Floats, Numbers
from qemscale.theory import table1
from qemscale.theory.budget import Budget, Resources, Threshold
from qemscale.theory.weights import moments

#: Fitted: an observable's edge moves this many qubits per layer, from this far outside its support.
FRONT = (0.436, 0.54)


class CompressionFit(NamedTuple):
    """The fitted constants of `compression_errors`."""

    spread_power: float
    offset_power: float
    residue: float
    residue_depth: float


COMPRESSION = CompressionFit(3.2, 6.39, 0.238, 39.3)


def felt_widths(
    n_qubits: int, depth: int, first: float, weight: int, front: Sequence[float] = FRONT
) -> Floats:
    """Qubits whose noise an observable on `weight` neighbours feels, from the last layer back.

    The sum replaces |𝓐|, whose edge moves by a whole qubit per layer.
    """
    speed, margin = front
    reach = margin + speed * np.arange(1, depth + 1)
    return np.asarray(np.minimum(first + weight + reach, n_qubits) - np.maximum(first - reach, 0))


def mirror_variance(n_qubits: int, depth: int, error_rate: float, t_gates: Numbers) -> Numbers:
    """The variance of ln K over the mirrored circuit's strings; the paper has Σλ²(1 − 2^−N_T).

    An error tells two strings apart if it flips a T qubit, as it does half of those in its reach.
    """
    reach = felt_widths(n_qubits, depth // 2, (n_qubits - 1) / 2, 1) / n_qubits
    blind = np.mean((1 - reach / 2) ** np.expand_dims(t_gates, -1), axis=-1)
    # The way out and the way back are one layer out of step, hence the half layer.
    full = moments(n_qubits, (depth + 1) / 2, "full", passes=2).variance
    return full * error_rate**2 * (1 - blind)


def exact_map_bond(n_qubits: Numbers) -> Numbers:
    """4^⌊N/2⌋ (Prop. 3), held within floats."""
    return 4.0 ** np.minimum(n_qubits // 2, 200)


#: Its name in release 96aa877.
exact_bond = exact_map_bond


def threshold_bond(n_qubits: Numbers, depth: Numbers) -> Numbers:
    """χ* = L²/2, but at least one noise layer's 4 per layer, and levelling off at the exact χ."""
    return 1 / (
        1 / np.maximum(table1.threshold_bond(depth), 4 * depth) + 1 / exact_map_bond(n_qubits)
    )


def compression_errors(
    n_qubits: Numbers,
    depth: Numbers,
    error_rate: Numbers,
    max_bond: Numbers,
    *,
    fit: CompressionFit = COMPRESSION,
    threshold: Threshold | None = None,
) -> tuple[Numbers, Numbers]:
    """Systematic errors 3 and 3′, of second and first order in ε.

    At χ = 1 the map is one number. That misses the spread of ln K and is offset by the errors
    that do no harm, and both fade towards χ*. What remains there are pairs of errors that cross a
    common link, about L/(N + L) of all pairs. It goes on falling with χ, slowly at large L.
    """
    felt, variance = moments(n_qubits, depth)
    ratio = max_bond / (threshold or threshold_bond)(n_qubits, depth)
    missing, offset = np.maximum(1 - ratio, 0), (n_qubits * depth - felt) / 2
    first = np.hypot(
        np.sqrt(variance) * missing**fit.spread_power, offset * missing**fit.offset_power
    )
    pairs = fit.residue * variance * np.sqrt(depth / (n_qubits + depth))
    fall = np.maximum(ratio, 1) ** (-fit.residue_depth / depth)
    second = pairs * fall * (max_bond < exact_map_bond(n_qubits))
    return second * error_rate**2, first * error_rate


def corrected_budget(
    technique: str,
    n_qubits: Numbers,
    depth: Numbers,
    error_rate: Numbers,
    resources: Resources,
    area: Numbers | None = None,
    threshold: Threshold | None = None,
) -> Budget:
    """As `paper_budget`, with the exact mean and variance of ln K in place of Table I's."""
    area = n_qubits * depth if area is None else area
    width, rate = area / depth, np.log1p(error_rate)
    felt, variance = moments(width, depth)
    # PEC cancels every error, whether or not the observable would feel it.
    errors = rate * (area if technique == "pec" else felt)
    systematic = {"drift": table1.drift_error(width, depth, rate, resources.drift)}
    if technique == "zne":
        systematic["extrapolation"] = variance * rate * (rate + table1.ZNE_GAIN_STEP / felt) / 2
    if technique == "tem":
        bond = resources.affordable_bond(n_qubits * depth)
        second, first = compression_errors(width, depth, rate, bond, threshold=threshold)
        systematic |= {"compression": second, "truncation": first}
    return Budget(
        table1.log_overhead(technique, errors),
        table1.log_random_error(technique, errors, resources.shots(depth)),
        systematic,
    )
