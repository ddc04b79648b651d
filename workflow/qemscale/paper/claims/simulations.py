"""Checks of Table I against the simulated experiments."""

import math

import numpy as np

from qemscale.arrays import Floats
from qemscale.core.sampling import stream
from qemscale.paper.claims.evidence import Evidence, Finding, OutOfScale, Points
from qemscale.paper.experiments.drift import shared_spread
from qemscale.paper.experiments.pauli_frames import Experiment, zne_estimates, zne_prediction
from qemscale.paper.experiments.scan import PARTS, overhead
from qemscale.paper.experiments.setting import draw, one_stabilizer, with_band, with_errors
from qemscale.store import Result
from qemscale.theory import table1
from qemscale.theory.budget import Resources

#: Table I describes wide circuits; on narrower ones the edges matter.
_LEAST_QUBITS = 30
_REPEATS = 1000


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


def _deviation(estimates: Floats) -> float:
    """The spread of the experiments that gave an estimate; ZNE's fit may give none."""
    values = estimates[np.isfinite(estimates)]
    return float(values.std(ddof=1)) if len(values) > 1 else math.inf


def overhead_order(evidence: Evidence, cheaper: str, dearer: str) -> Points:
    """The ratio of two measured spreads, wherever Table I gives `cheaper` the lower overhead."""
    scan = _wide(evidence, "extra_shots", "scan")
    return {
        f"εNL = {errors:g}": Finding(_deviation(low) / _deviation(high), f"{scan['shots']} shots.")
        for errors, low, high in zip(scan["errors"], scan[cheaper], scan[dearer], strict=True)
        if table1.log_overhead(cheaper, errors) < table1.log_overhead(dearer, errors)
    }


def zne_below_pec(_: Evidence, size: int, errors: list[float]) -> Points:
    """With a day's shots: the figure has too few for ZNE's formula to apply past 4 errors."""
    circuit, pattern = draw(size, size, 1.0, 0)
    rng, shots, ratios = stream(0, "claims"), int(Resources().shots(size)), {}
    observable = one_stabilizer(circuit, rng)
    for count in errors:
        run = Experiment(circuit, with_errors(pattern, count), observable, rng)
        zne, pec = zne_estimates(count, run.zne(shots, _REPEATS)), run.pec(shots, _REPEATS)
        note = f"{_REPEATS} experiments of {shots:.2g} shots."
        ratios[f"εNL = {count:g}"] = Finding(_deviation(zne) / _deviation(pec), note)
    return ratios


def zne_linear_range(evidence: Evidence, largest: float) -> Points:
    scan = _wide(evidence, "extra_shots", "scan")
    runs = []
    for errors, damping, signals in zip(
        scan["errors"], scan["damping"], scan["zne_signals"], strict=True
    ):
        for pooled in (1, 4, 16, PARTS):
            shots, estimates = (
                scan["shots"] * pooled // PARTS,
                zne_estimates(errors, signals, pooled),
            )
            linear = zne_prediction(errors, damping, shots)[0]
            place = f"εNL = {errors:g} with {shots} shots"
            runs.append((linear, _deviation(estimates) / linear, len(estimates), place))
    broken = [linear for linear, ratio, *_ in runs if ratio > 2]
    note = f"The spread first exceeds twice δ at δ = {min(broken):.2f}." if broken else ""
    return {
        place: Finding(ratio, note, ratio / math.sqrt(2 * count))
        for linear, ratio, count, place in runs
        if linear <= largest
    }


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
    return Finding.mean_of(ratios, note)


def t_gate_dependence(evidence: Evidence) -> Points:
    data = _wide(evidence, "extra_mirror", "mirror")
    scaled = data["zne"] / (1 - 0.5 ** data["t_gates"])
    ratios = scaled[:, :-1] / scaled[:, -1].mean()
    return {
        f"N_T = {count}": Finding.mean_of(column)
        for count, column in zip(data["t_gates"][:-1], ratios.T, strict=True)
    }


def off_diagonal_weight(evidence: Evidence) -> Finding:
    """By Parseval's identity, the weight is the relative spread of the branches' factors 1/K.

    To first order that is the spread of ln K.
    """
    data = _wide(evidence, "extra_mirror", "mirror")
    area = data.parameters["qubits"] * data["depth"]
    weights = np.sqrt(data["variance"][:, -1])
    ratios = weights / math.sqrt(table1.diagonal_measurement_error(area, data.parameters["rate"]))
    note = f"N_T = {data['t_gates'][-1]}; the weight is {weights.mean():.2g}."
    return Finding.mean_of(ratios, note)


def causal_area(evidence: Evidence) -> Finding:
    (data,) = evidence("extra_causal_area", "areas")
    cone, felt, error = (
        data[name][data["patch"] == 0][-1] for name in ("cone", "felt", "felt_error")
    )
    return Finding(felt / cone, "N = {}, L = {}.".format(*data["patches"][0]), error / cone)
