"""Checks of Fig. 7 against the simulated ring at the verifiable point."""

import math

from qemscale.paper.claims.evidence import Evidence, Finding, OutOfScale, Points, matching
from qemscale.paper.floquet import accuracy
from qemscale.paper.floquet.point import estimates
from qemscale.paper.floquet.point.estimates import TechniqueError
from qemscale.paper.floquet.point.maps import NORMS
from qemscale.store import Result
from qemscale.theory.budget import SUPERCOMPUTER_FLOPS, Resources

_FIGURE = "extra_verifiable_point"


def _scan(evidence: Evidence, n_qubits: int, error_rate: float) -> Result:
    (scan,) = matching(evidence(_FIGURE, "means"), rate=error_rate)
    if scan.parameters["qubits"] < n_qubits:
        raise OutOfScale(f"Needs a ring of {n_qubits} qubits.")
    return scan


def _parity(evidence: Evidence, n_qubits: int, error_rate: float) -> dict[str, TechniqueError]:
    """Each technique on the paper's machine, with TEM from the maps built for this ring."""
    maps = matching(evidence(_FIGURE, "maps"), qubits=n_qubits)
    return estimates.day(_scan(evidence, n_qubits, error_rate), maps, 0, Resources())[n_qubits]


def _model(name: str, n_qubits: int, error_rate: float) -> float:
    errors = accuracy.model_errors(n_qubits, error_rate, Resources(), SUPERCOMPUTER_FLOPS)
    return float(errors[name])


def _tem_over(reference: float, found: dict[str, TechniqueError]) -> Points:
    if not reference:
        raise OutOfScale("Needs a ring that the MPS cannot hold exactly.")
    return {
        f"the {norm} map": Finding(
            found[norm].error / reference,
            f"The errors are {found[norm].error:.2g} and {reference:.3g}.",
        )
        for norm in NORMS
    }


def point_damping(evidence: Evidence, n_qubits: int, error_rate: float) -> Finding:
    ring = estimates.rings(_scan(evidence, n_qubits, error_rate))[n_qubits]
    exponent = math.log(abs(ring["exact"][0] / ring["noisy"][0]))
    return Finding(
        exponent / (error_rate * n_qubits * ring["depths"] / 2), f"ln(1/K) is {exponent:.2f}."
    )


def point_tem_line(evidence: Evidence, n_qubits: int, error_rate: float) -> Points:
    return _tem_over(_model("tem", n_qubits, error_rate), _parity(evidence, n_qubits, error_rate))


def point_advantage(evidence: Evidence, n_qubits: int, error_rate: float) -> Points:
    return _tem_over(_model("C", n_qubits, error_rate), _parity(evidence, n_qubits, error_rate))


def point_order(evidence: Evidence, n_qubits: int, error_rate: float) -> Points:
    found = _parity(evidence, n_qubits, error_rate)
    return _tem_over(min(found["pec"].error, found["zne"].error), found)


def point_mpo(evidence: Evidence, n_qubits: int) -> Finding:
    (run,) = matching(evidence(_FIGURE, "mpo"), point=n_qubits)
    return Finding(run["point_values"][0], f"The closed form gives {run['point_exact'][0]:.4f}.")
