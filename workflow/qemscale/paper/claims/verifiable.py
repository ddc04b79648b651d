"""Checks of the kicked-Heisenberg model and of the classical side."""

import math

import numpy as np

from qemscale.core.gates import SWAP
from qemscale.paper.claims.evidence import Evidence, Finding, OutOfScale, Points, matching
from qemscale.paper.floquet import closed_form, collapse, dense, model
from qemscale.paper.floquet.model import VERIFIABLE_COUPLING, Ring
from qemscale.store import Result
from qemscale.theory import classical, table1
from qemscale.theory.budget import SUPERCOMPUTER_FLOPS

_YEAR = 365 * 24 * 3600


def parity(
    _: Evidence, n_qubits: int, steps: int, theta: float, phi: float, halved: bool
) -> Finding:
    ring = Ring(n_qubits, steps, VERIFIABLE_COUPLING, theta, phi)
    return Finding(float((closed_form.halved if halved else closed_form.exact)(ring).parity))


def mps_error_model(evidence: Evidence, theta: float) -> Points:
    sweep = matching(evidence("fig07", "sweeps"), theta=theta)[-1]
    shares, errors = sweep["bonds"] / sweep["exact_bond"], collapse.relative_errors(sweep)
    return {
        f"N = {sweep.parameters['qubits']}, χ = {bond}": Finding(error / (1 - share))
        for bond, share, error in zip(
            sweep["bonds"], shares, errors[_at(sweep, 1), :, 0], strict=True
        )
        if 1 / 2 < share < 1
    }


def correlator_collapse(evidence: Evidence, theta: float) -> Points:
    errors = {}
    for sweep in matching(evidence("fig07", "sweeps"), theta=theta):
        halved = 2 * sweep["bonds"] == sweep["exact_bond"]
        for error in collapse.relative_errors(sweep)[_at(sweep, 1), halved, 1]:
            if np.isfinite(error):
                errors[f"N = {sweep.parameters['qubits']}"] = Finding(error)
    return errors


def contraction_years(_: Evidence, n_qubits: int, steps: int, share: float) -> Finding:
    bond = share * classical.exact_bond(n_qubits, steps)
    operations = classical.contraction_operations(n_qubits, bond)
    return Finding(float(operations) / SUPERCOMPUTER_FLOPS / _YEAR, "In years of 365 days.")


def compiled_depth(_: Evidence, steps: int) -> Finding:
    return Finding(Ring(6, steps, VERIFIABLE_COUPLING, 1.0, 1.0).compiled().depth)


def swap_point(_: Evidence) -> Finding:
    return Finding(abs(np.trace(SWAP @ model.interaction(VERIFIABLE_COUPLING))) / 4)


def three_cnots(_: Evidence, coupling: float) -> Finding:
    printed, flipped = (
        model.three_cnot_overlap(coupling, as_printed) for as_printed in (True, False)
    )
    return Finding(printed, f"With the R_Z angle negated it is {flipped:.6f}.")


def idle_period(_: Evidence, steps: int) -> Finding:
    start, end = (dense.state_vector(Ring(6, t, 0.0, 1.0, 1.0).circuit()) for t in (0, steps))
    return Finding(float(abs(np.vdot(start, end))))


def exact_bond_growth(_: Evidence, n_qubits: int, steps: int) -> Finding:
    state = dense.state_vector(Ring(n_qubits, steps, VERIFIABLE_COUPLING, 1.0, 1.0).circuit())
    rank = max(
        np.linalg.matrix_rank(state.reshape(2**k, -1), tol=1e-10) for k in range(1, n_qubits)
    )
    # Any split of a ring cuts two links.
    return Finding(math.sqrt(rank), f"That is a periodic MPS; an open one needs {rank}.")


def _at(result: Result, coupling: float) -> int:
    if coupling not in result["couplings"]:
        raise OutOfScale(f"Needs runs at J = {coupling}·π/4.")
    return int(np.argmax(result["couplings"] == coupling))


def _largest(rings: list[Result], least_qubits: int) -> Result:
    if rings[-1].parameters["qubits"] < least_qubits:
        raise OutOfScale(f"Needs a ring of at least {least_qubits} qubits.")
    return rings[-1]


def collapse_beyond(evidence: Evidence, coupling: float, least_qubits: int) -> Finding:
    sweep = _largest(evidence("extra_mps_collapse", "sweeps"), least_qubits)
    errors = collapse.relative_errors(sweep)[
        :, np.argmax(sweep["bonds"] == sweep["exact_bond"] // 2), 0
    ]
    away, verifiable = errors[_at(sweep, coupling)], errors[_at(sweep, 1)]
    note = f"N = {sweep.parameters['qubits']}: at π/4 it is {verifiable:.0%}."
    return Finding(away, note)


def _parity_errors(evidence: Evidence, least_qubits: int = 0) -> tuple[Result, dict[str, float]]:
    """Root-mean-square relative errors on the largest ring at J = π/4."""
    run = _largest(evidence("extra_advantage_experiment", "experiments"), least_qubits)
    row = _at(run, 1)
    relative = {
        name: run[name][row][..., 0] / run["exact"][row][0] - 1
        for name in ("q", "tem", "tem_full", "mps")
    }
    relative["mean_damping"] = (relative["q"] + 1) * math.exp(run["log_gamma"][row] / 2) - 1
    return run, {name: math.sqrt(np.mean(errors**2)) for name, errors in relative.items()}


def unmitigated_parity(evidence: Evidence, least_qubits: int) -> Finding:
    run, errors = _parity_errors(evidence, least_qubits)
    expected = table1.unmitigated_error(run["log_gamma"][_at(run, 1)])
    ratio = float(errors["q"] / expected)
    return Finding(ratio, f"N = {run.parameters['qubits']}, with ln γ for εNL.")


def hybrid_beats_mps(evidence: Evidence) -> Finding:
    run, errors = _parity_errors(evidence)
    note = (
        f"N = {run.parameters['qubits']}: errors {errors['tem']:.2g} by rescaling and "
        f"{errors['mps']:.2g}. Measuring the full M†[O] gives {errors['tem_full']:.2g}, and "
        f"dividing by the mean damping {errors['mean_damping']:.2g}."
    )
    return Finding(errors["tem"] / errors["mps"], note)


def diagonal_bias_on_ring(evidence: Evidence, least_qubits: int) -> Finding:
    run = _largest(evidence("extra_advantage_experiment", "experiments"), least_qubits)
    row, area = _at(run, 1), run.parameters["qubits"] * run["depth"]
    rescaled, full = (
        abs(run[name][row][0] / run["exact"][row][0] - 1)
        for name in ("tem_limit", "tem_full_limit")
    )
    formula = table1.diagonal_measurement_error(area, run["realised_error_rate"][row])
    return Finding(
        rescaled / formula, f"The bias is {rescaled:.2g}, and {full:.1g} with the full M†[O]."
    )
