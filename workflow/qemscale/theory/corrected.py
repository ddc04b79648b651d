"""Table I with the laws that the simulated experiments follow; see docs/experiments.md.

ε is the realised error rate, γ^(1/NL) − 1, which is what a device reports. Errors are root mean
squares over the stabilizers of random brickwork circuits.
"""

import numpy as np

from qemscale.theory import table1
from qemscale.theory.budget import Budget, Resources
from qemscale.theory.table1 import Real
from qemscale.theory.weights import moments


def corrected_budget(
    technique: str,
    n_qubits: Real,
    depth: Real,
    error_rate: Real,
    resources: Resources,
    area: Real = None,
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
        missing = np.maximum(1 - bond / table1.threshold_bond(depth), 0)
        systematic["compression"] = table1.FLOOR_COEFFICIENT * variance * rate**2
        systematic["truncation"] = np.sqrt(variance) * rate * missing**3
    return Budget(
        table1.log_overhead(technique, errors),
        table1.log_random_error(technique, errors, resources.shots(depth)),
        systematic,
    )
