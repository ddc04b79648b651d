"""Figures of the verifiable model."""

from qemscale.paper.config.figures.base import Figure, Inputs
from qemscale.paper.config.model import Config
from qemscale.paper.jobs.tasks import task


def _sweeps(config: Config) -> Inputs:
    return {"sweeps": [task("mps_sweep", **run) for run in config.floquet.runs()]}


def _experiments(config: Config) -> Inputs:
    shared = {"theta": config.floquet.theta, "seed": config.seed}
    runs = config.advantage.runs()
    return {"experiments": [task("advantage_experiment", **run, **shared) for run in runs]}


def _point(config: Config) -> Inputs:
    point = config.verifiable_point
    shared = {"theta": point.theta, "seed": config.seed}
    noisy = {
        rule.removeprefix("point_"): [task(rule, **run, **shared) for run in runs]
        for rule, runs in point.runs().items()
    }
    return {**noisy, "mpo": [task("mpo_sweep", **point.mpo_run())]}


FIGURES = [
    Figure(
        "fig05_advantage",
        "Time and error against problem size for an unmitigated device (q), a supercomputer (C) "
        "and a device with TEM (q+c). The star marks where q+c becomes the most accurate.",
        ("machine", "floquet", "device"),
    ),
    Figure(
        "fig06_floquet_circuit",
        "The kicked-Heisenberg circuit, drawn from the gates that the simulations run, and its "
        "two-qubit gate as three layers of CNOTs.",
        ("floquet",),
    ),
    Figure(
        "fig07_accuracy",
        "Modelled error of quantum, classical and hybrid estimates of the kicked-Heisenberg "
        "parity, and the measured error of truncated MPS at the verifiable point.",
        ("machine", "floquet", "device"),
        _sweeps,
    ),
    Figure(
        "extra_advantage_experiment",
        "The advantage experiment on small rings: a simulated noisy device without mitigation and "
        "with PEC, ZNE and TEM at equal shots, against an MPS at half the exact bond dimension. "
        "TEM is measured by rescaling and in full, and its bias is followed against χ.",
        (),
        _experiments,
    ),
    Figure(
        "extra_verifiable_point",
        "Fig. 7 carried out at J = π/4: the errors of a simulated noisy ring without mitigation "
        "and with PEC, ZNE and TEM, on the paper's model lines, beside two rescalings with no map. "
        "Below are the checks of its maps and noisy means, and a Heisenberg-picture MPO beside "
        "the MPS.",
        ("machine",),
        _point,
    ),
    Figure(
        "extra_mps_collapse",
        "The error of truncated MPS at and away from the verifiable point, and the cost of exact "
        "runs beside the paper's operation counts.",
        (),
        _sweeps,
    ),
]
