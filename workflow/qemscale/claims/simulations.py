"""Checks of Table I against the simulated experiments."""

import math

import numpy as np

from qemscale.claims.evidence import Evidence, Finding, OutOfScale
from qemscale.experiments.drift import shared_spread
from qemscale.experiments.scan import overhead
from qemscale.experiments.setting import with_band
from qemscale.store import Result
from qemscale.theory import table1

#: Table I describes wide circuits; on narrower ones the edges matter.
_LEAST_QUBITS = 30


def _wide(evidence: Evidence, figure: str, group: str) -> Result:
    (result,) = evidence(figure, group)
    if result.parameters["qubits"] < _LEAST_QUBITS:
        raise OutOfScale(f"Needs experiments on at least {_LEAST_QUBITS} qubits.")
    return result


def random_error(evidence: Evidence, technique: str, errors: float) -> Finding:
    scan = _wide(evidence, "extra_shots", "scan")
    if errors not in scan["errors"]:
        raise OutOfScale(f"Needs experiments at εNL = {errors}.")
    (values,) = scan[technique][scan["errors"] == errors]
    values = values[np.isfinite(values)]
    ratio = values.std(ddof=1) / math.exp(table1.log_random_error(technique, errors, scan["shots"]))
    note = f"{len(values)} experiments of {scan['shots']} shots."
    return Finding(ratio, note, ratio / math.sqrt(2 * len(values)))


def dephasing_overheads(evidence: Evidence) -> Finding:
    (scan,) = evidence("extra_shots", "dephasing")
    pec, tem = (overhead(scan[name][-1], int(scan["shots"])) for name in ("pec", "tem"))
    note = f"At 2pNL = {scan['errors'][-1]:g}, measured on shots: {pec:.3g} and {tem:.3g}."
    return Finding(math.log(pec) / math.log(tem), note)


def drift_law(evidence: Evidence, layers: str) -> Finding:
    data = _wide(evidence, "extra_drift", "drift")
    return Finding(data[layers][-1] / data["depth_paper"][-1], f"At L = {data['depths'][-1]}.")


def sampled_drift(evidence: Evidence, technique: str) -> Finding:
    data = _wide(evidence, "extra_drift", "drift")
    pairs = data[technique][-1]
    band = with_band(shared_spread, pairs[np.isfinite(pairs).all(axis=1)])
    ratio, low, high = np.array(band) / data["paper"][-1]
    # A 95 % band is about four standard errors wide.
    return Finding(ratio, f"Θ = {data['drifts'][-1]:g}.", (high - low) / 4)


def mirror_bias(evidence: Evidence, technique: str) -> Finding:
    data = _wide(evidence, "extra_mirror", "mirror")
    area, t_gates = data.parameters["qubits"] * data["depth"], int(data["t_gates"][-1])
    formula = {
        "zne": -table1.extrapolation_error(area, data.parameters["rate"]),
        "tem": table1.diagonal_measurement_error(area, data.parameters["rate"]),
    }[technique]
    ratios = data[technique][:, -1] / (formula * (1 - 0.5**t_gates))
    note = f"N_T = {t_gates}; the bias is {data[technique][:, -1].mean():.2g}."
    return Finding(ratios.mean(), note, ratios.std(ddof=1) / math.sqrt(len(ratios)))


def causal_area(evidence: Evidence) -> Finding:
    (data,) = evidence("extra_causal_area", "areas")
    cone, felt, error = (
        data[name][data["patch"] == 0][-1] for name in ("cone", "felt", "felt_error")
    )
    return Finding(felt / cone, "N = {}, L = {}.".format(*data["patches"][0]), error / cone)
