"""Checks of Fig. 7 against the simulated ring at the verifiable point."""

import math

from qemscale.paper.claims.evidence import Evidence, Finding, OutOfScale, Points, matching, require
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


def _day(
    evidence: Evidence, n_qubits: int, error_rate: float
) -> dict[int, dict[str, TechniqueError]]:
    """The parity of every ring, on the paper's machine."""
    return estimates.day(_scan(evidence, n_qubits, error_rate), [], 0, Resources())


def _parity(evidence: Evidence, n_qubits: int, error_rate: float) -> dict[str, TechniqueError]:
    """The same for one ring, also with TEM from the maps built for it."""
    maps = matching(evidence(_FIGURE, "maps"), qubits=n_qubits)
    scan = _scan(evidence, n_qubits, error_rate)
    return estimates.day(scan, maps, 0, Resources(), [n_qubits])[n_qubits]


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


def point_reach(evidence: Evidence, n_qubits: int, error_rate: float, level: float) -> Finding:
    require(_scan(evidence, n_qubits, error_rate), "weight_dampings")
    rings = _day(evidence, n_qubits, error_rate)
    reach = {
        name: estimates.reach({n: found[name].error for n, found in rings.items()}, level)
        for name in ("tem", "zne", "pec", *estimates.CONTROLS)
    }
    note = (
        "In a day of shots, the error stays within {level:.0%} up to {tem} qubits with an "
        "untruncated TEM map, {zne} with ZNE and {pec} with PEC. With no map, dividing by the mean "
        "damping reaches {mean_damping} qubits, or {weight_damping} if that mean is taken over "
        "Pauli strings on as many qubits as the observable."
    )
    return Finding(
        reach["tem"] - max(reach["zne"], reach["pec"]), note.format(level=level, **reach)
    )


def point_no_map(evidence: Evidence, n_qubits: int, error_rate: float) -> Finding:
    rings = _day(evidence, n_qubits, error_rate)
    rival = {n: _model("C", n, error_rate) for n in rings}
    if not (won := [n for n, found in rings.items() if found["tem"].error < rival[n]]):
        raise OutOfScale("Needs a ring on which TEM beats the MPS.")
    errors = [rings[n]["mean_damping"].error for n in won]
    note = (
        f"TEM beats the paper's formula for the MPS from {won[0]} to {won[-1]} qubits. There, "
        f"dividing by the mean damping leaves errors of {min(errors):.0%} to {max(errors):.0%}."
    )
    return Finding(max(error / rival[n] for error, n in zip(errors, won, strict=True)), note)


def point_mpo(evidence: Evidence, n_qubits: int) -> Finding:
    (run,) = matching(evidence(_FIGURE, "mpo"), point=n_qubits)
    found, exact = run["point_values"][0], run["point_exact"][0]
    note = f"On {n_qubits} qubits it gives {found:.6f} with χ = 1, and the closed form {exact:.6f}."
    return Finding(found / exact, note)
