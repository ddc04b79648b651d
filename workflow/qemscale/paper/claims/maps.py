"""Checks of the paper's numerical results on TEM maps and their threshold."""

import math
from typing import Any

import numpy as np

from qemscale.arrays import Floats
from qemscale.core.sampling import random_brickwork, sample_noise
from qemscale.paper.claims.evidence import Evidence, Finding, OutOfScale, Points, matching
from qemscale.paper.claims.noise_model import MANY_SEEDS, over_seeds
from qemscale.paper.experiments.baseline import mean_damping_errors, median_ratio
from qemscale.paper.experiments.compression import tail_norms
from qemscale.paper.experiments.setting import with_band
from qemscale.paper.jobs import samples
from qemscale.paper.maps.stabilizers import quantiles, stabilizer_errors
from qemscale.store import Result
from qemscale.tem.whole_map.build import build_tem
from qemscale.tem.whole_map.threshold import threshold_bond_dimension
from qemscale.theory import table1


def _square(evidence: Evidence, figure: str, group: str, size: int, **more: Any) -> list[Result]:
    return matching(evidence(figure, group), qubits=size, depth=size, **more)


def _median(result: Result) -> float:
    return float(quantiles(result["errors"])[1])


def _analytic(result: Result) -> float:
    facts = result.parameters
    return float(
        table1.compression_error(facts["qubits"], facts["depth"], facts["eps"], facts["bond"])
    )


def _slope(maps: list[Result], values: Floats) -> float:
    if len(maps) < 2:
        raise OutOfScale("Needs larger bond dimensions.")
    return float(np.polyfit([result.parameters["bond"] for result in maps], np.log(values), 1)[0])


def _medians(maps: list[Result]) -> Floats:
    return np.array([_median(result) for result in maps])


def _place(result: Result) -> str:
    return "ε = {eps}, χ = {bond}".format(**result.parameters)


def unmitigated_error(_: Evidence, size: int, error_rate: float) -> Finding:
    def error(seed: int) -> float:
        noise = sample_noise(size, size, error_rate, seed)
        return float(table1.unmitigated_error(sum(layer.log_gamma for layer in noise)))

    return over_seeds(error)


def error_at_bond_two(_: Evidence, size: int, error_rate: float) -> Finding:
    def error(seed: int) -> float:
        problem = random_brickwork(size, size, seed), sample_noise(size, size, error_rate, seed)
        return float(quantiles(stabilizer_errors(build_tem(*problem, 2), *problem, 1000, seed))[1])

    return over_seeds(error, MANY_SEEDS, Finding.like_one_of)


def floor(evidence: Evidence, size: int, error_rate: float, max_bond: int) -> Finding:
    (tem,) = _square(evidence, "fig08", "maps", size, eps=error_rate, bond=max_bond)
    (sample,) = _square(evidence, "fig08", "samples", size, eps=error_rate)
    return Finding(_median(tem) / sample["rate_squares"], f"The error is {_median(tem):.2g}.")


def exponential_fall(
    evidence: Evidence, size: int, error_rates: list[float], least_fall: float
) -> Points:
    ratios = {}
    for rate in error_rates:
        maps = _square(evidence, "fig08", "maps", size, eps=rate)
        maps = [each for each in maps if each.parameters["bond"] < table1.threshold_bond(size)]
        if len(maps) < 4:
            raise OutOfScale("Needs four bond dimensions below L²/2.")
        bonds, medians = np.array([each.parameters["bond"] for each in maps]), _medians(maps)
        # A flat line is an exponential too, so the fit is made to fall.
        slope = min(_slope(maps, medians), -math.log(least_fall) / np.ptp(bonds))
        misses = np.log(medians) - slope * bonds
        note = f"That fit halves every {-math.log(2) / slope:.0f} in χ."
        for each, ratio in zip(maps, np.exp(misses - misses.mean()), strict=True):
            ratios[_place(each)] = Finding(ratio, note)
    return ratios


def slower_past_threshold(
    evidence: Evidence, size: int, error_rate: float, max_bond: int
) -> Finding:
    maps = _square(evidence, "fig08", "maps", size, eps=error_rate)
    before = [result for result in maps if result.parameters["bond"] <= max_bond]
    after = [result for result in maps if result.parameters["bond"] >= max_bond]
    slopes = _slope(after, _medians(after)), _slope(before, _medians(before))
    return Finding(
        slopes[0] / slopes[1],
        f"Past it the error halves every {-math.log(2) / slopes[0]:.0f} in χ.",
    )


def floor_is_second_order(
    evidence: Evidence, size: int, error_rates: list[float], max_bond: int
) -> Finding:
    maps = [
        _square(evidence, "fig08", "maps", size, eps=rate, bond=max_bond)[0] for rate in error_rates
    ]
    medians = _medians(maps)
    note = (
        f"At {size}×{size} and χ = {max_bond}, the median error is {medians[0]:.2g} at "
        f"ε = {error_rates[0]} and {medians[-1]:.2g} at ε = {error_rates[-1]}."
    )
    return Finding(np.polyfit(np.log(error_rates), np.log(medians), 1)[0], note)


def threshold_30(evidence: Evidence, size: int, which: str) -> Finding:
    ranks = _square(evidence, "fig10", "fit", size)[0]["ranks"][:, -1]
    values = {"central": ranks[:, size // 2 - 1], "largest": ranks.max(1)}[which]
    note = f"From {values.min()} to {values.max()} over {len(values)} circuits."
    return Finding.like_one_of(values, note)


def spectrum_drop(evidence: Evidence, size: int, error_rate: float) -> Finding:
    (tem,) = _square(evidence, "fig09", "map", size, eps=error_rate)
    (first_order,) = evidence("fig09", "first_order")
    values, rank = np.trim_zeros(tem["spectra"][size // 2 - 1]), len(first_order["spectrum"])
    early, before, after = (round(share * rank) for share in (0.7, 0.9, 1.1))
    if after >= len(values):
        raise OutOfScale(f"Needs χ above {after}.")
    return Finding(
        (values[after] / values[before]) / (values[before] / values[early]), f"χ*_ℓ = {rank}."
    )


def threshold_coefficient(evidence: Evidence, size: int) -> Finding:
    (fit,) = _square(evidence, "fig10", "fit", size)
    note = f"95 % interval {fit['low']:.3f} to {fit['high']:.3f}."
    # A 95 % interval is about four standard errors wide.
    return Finding(fit["coefficient"], note, (fit["high"] - fit["low"]) / 4)


def _threshold(n_qubits: int, depth: int, seed: int) -> int:
    noise = sample_noise(n_qubits, depth, 0.002, seed)
    return threshold_bond_dimension(random_brickwork(n_qubits, depth, seed), noise)


def threshold_without_width(_: Evidence, widths: list[int], depth: int) -> Finding:
    narrow, wide = widths
    return over_seeds(
        lambda seed: _threshold(wide, depth, seed) / _threshold(narrow, depth, seed), MANY_SEEDS
    )


def threshold_deep(_: Evidence, n_qubits: int, depths: list[int]) -> Finding:
    def power(seed: int) -> float:
        thresholds = [_threshold(n_qubits, depth, seed) for depth in depths]
        return float(np.polyfit(np.log(depths), np.log(thresholds), 1)[0])

    return over_seeds(power)


def spectrum_top(evidence: Evidence, n_qubits: int, error_rate: float) -> Points:
    return {
        f"L = {each.parameters['depth']}": Finding(each["spectrum"][1] / each["layer_norm"])
        for each in matching(evidence("fig11", "spectra"), qubits=n_qubits, eps=error_rate)
    }


def spectrum_model(evidence: Evidence, n_qubits: int, error_rate: float) -> Points:
    ratios = {}
    for each in matching(evidence("fig11", "spectra"), qubits=n_qubits, eps=error_rate):
        upper, lower, threshold = each["layer_norm"], each["median_rate"], int(each["threshold"])
        for index, value in enumerate(each["spectrum"][1:threshold], 2):
            model = table1.spectrum_model(index, upper, lower, threshold)
            ratios[f"L = {each.parameters['depth']}, i = {index}"] = Finding(value / model)
    return ratios


def discarded_norm(
    evidence: Evidence, n_qubits: int, error_rate: float, max_bond: int, norm: str
) -> Points:
    (history,) = matching(
        evidence("fig12", "history"), qubits=n_qubits, eps=error_rate, bond=max_bond
    )
    norms, medians = tail_norms(history["tails"]), quantiles(history["errors"])[1]
    cut = np.flatnonzero(norms["two_norm"] > 1e-13)
    if not len(cut):
        raise OutOfScale("Needs a depth at which something is discarded.")
    return {f"L = {layer + 1}": Finding(norms[norm][layer] / medians[layer]) for layer in cut}


def estimate_quality(
    evidence: Evidence, figure: str, size: int, error_rates: list[float], estimate: str
) -> Points:
    def estimated(result: Result) -> float:
        return float(result["compression_error"]) if estimate == "gathered" else _analytic(result)

    maps = _square(evidence, figure, "maps", size, eps=error_rates)
    return {_place(result): Finding(estimated(result) / _median(result)) for result in maps}


def large_threshold(_: Evidence, size: int) -> Finding:
    return over_seeds(lambda seed: _threshold(size, size, seed) / size**2)


def large_slope(evidence: Evidence, size: int, error_rate: float, start: int) -> Finding:
    maps = _square(evidence, "fig14", "maps", size, eps=error_rate)
    maps = [result for result in maps if result.parameters["bond"] >= start]
    formula = _slope(maps, np.array([_analytic(result) for result in maps]))
    errors = np.transpose([result["errors"] for result in maps])
    # Every map is scored on the same stabilizers. Resampling them in pairs cancels their scatter.
    ratio, low, high = with_band(lambda rows: _slope(maps, quantiles(rows.T)[1]) / formula, errors)
    band = f"95 % band over {len(errors)} paired stabilizers {low:z.2f} to {high:z.2f}"
    return Finding(ratio, f"Up to χ = {maps[-1].parameters['bond']}; {band}.")


def large_gain(evidence: Evidence, size: int, error_rate: float, least_bond: int) -> Finding:
    (sample,) = _square(evidence, "fig14", "samples", size, eps=error_rate)
    tem = _square(evidence, "fig14", "maps", size, eps=error_rate)[-1]
    facts = tem.parameters
    if facts["bond"] < least_bond:
        raise OutOfScale(f"Needs χ of at least {least_bond}.")
    plain = mean_damping_errors(*samples.unpack(sample), facts["observables"], facts["seed"])
    ratio, low, high = median_ratio(tem["errors"], plain)
    note = (
        f"At {size}×{size}, the median error is {_median(tem):.1%} with a map of χ = "
        f"{facts['bond']}, and {quantiles(plain)[1]:.1%} with no map. Their ratio is between "
        f"{low:.2f} and {high:.2f}, with 95% confidence."
    )
    return Finding(ratio, note)


def contraction_cost(evidence: Evidence, least_bond: int) -> Finding:
    (speed,) = matching(evidence("extra_contraction_cost", "speed"))
    if speed.parameters["bond"] < least_bond:
        raise OutOfScale(f"Needs a timed build with χ of at least {least_bond}.")
    note = "It depends on the computer. We time our own program, on a Clifford circuit."
    return Finding(speed["contraction_cost"], note)
