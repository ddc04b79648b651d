"""Checks of the paper's numerical results on TEM maps and their threshold."""

import math

import numpy as np

from qemscale.arrays import Floats
from qemscale.claims.evidence import Evidence, Finding, OutOfScale, matching
from qemscale.claims.noise_model import SEEDS, over_seeds
from qemscale.core.sampling import random_brickwork, sample_noise
from qemscale.experiments.compression import tail_norms
from qemscale.experiments.setting import with_band
from qemscale.store import Result
from qemscale.tem.build import build_tem
from qemscale.tem.stabilizers import quantiles, stabilizer_errors
from qemscale.tem.threshold import threshold_bond_dimension
from qemscale.theory import table1


def _square(evidence: Evidence, figure: str, group: str, size: int, **more: float) -> list[Result]:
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
    return "At ε = {eps}, χ = {bond}".format(**result.parameters)


def unmitigated_error(_: Evidence, size: int, error_rate: float) -> Finding:
    def error(seed: int) -> float:
        noise = sample_noise(size, size, error_rate, seed)
        return float(table1.unmitigated_error(sum(layer.log_gamma for layer in noise)))

    return over_seeds(error)


def error_at_bond_two(_: Evidence, size: int, error_rate: float) -> Finding:
    def error(seed: int) -> float:
        problem = random_brickwork(size, size, seed), sample_noise(size, size, error_rate, seed)
        return float(quantiles(stabilizer_errors(build_tem(*problem, 2), *problem, 1000, seed))[1])

    mean = over_seeds(error)
    return mean._replace(spread=mean.spread * math.sqrt(len(SEEDS)))


def floor(evidence: Evidence, size: int, error_rate: float, max_bond: int) -> Finding:
    (tem,) = _square(evidence, "fig08", "maps", size, eps=error_rate, bond=max_bond)
    (sample,) = _square(evidence, "fig08", "samples", size, eps=error_rate)
    return Finding(_median(tem) / sample["rate_squares"], f"The error is {_median(tem):.2g}.")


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
    return Finding(np.polyfit(np.log(error_rates), np.log(_medians(maps)), 1)[0])


def threshold_30(evidence: Evidence, size: int, which: str) -> Finding:
    ranks = _square(evidence, "fig10", "fit", size)[0]["ranks"][:, -1]
    values = {"central": ranks[:, size // 2 - 1], "largest": ranks.max(1)}[which]
    note = f"From {values.min()} to {values.max()} over {len(values)} circuits."
    return Finding(values.mean(), note, values.std(ddof=1))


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
    return Finding(fit["coefficient"], f"95 % interval {fit['low']:.3f} to {fit['high']:.3f}.")


def _threshold(n_qubits: int, depth: int, seed: int) -> int:
    noise = sample_noise(n_qubits, depth, 0.002, seed)
    return threshold_bond_dimension(random_brickwork(n_qubits, depth, seed), noise)


def threshold_without_width(_: Evidence, widths: list[int], depth: int) -> Finding:
    narrow, wide = widths
    return over_seeds(lambda seed: _threshold(wide, depth, seed) / _threshold(narrow, depth, seed))


def threshold_deep(_: Evidence, n_qubits: int, depths: list[int]) -> Finding:
    def power(seed: int) -> float:
        thresholds = [_threshold(n_qubits, depth, seed) for depth in depths]
        return float(np.polyfit(np.log(depths), np.log(thresholds), 1)[0])

    return over_seeds(power, SEEDS[:2])


def spectrum_top(evidence: Evidence, n_qubits: int) -> Finding:
    spectra = matching(evidence("fig11", "spectra"), qubits=n_qubits)
    return Finding(np.median([each["spectrum"][1] / each["layer_norm"] for each in spectra]))


def spectrum_model(evidence: Evidence, n_qubits: int) -> Finding:
    ratios = []
    for each in matching(evidence("fig11", "spectra"), qubits=n_qubits):
        index = np.arange(2, each["threshold"] + 1)
        model = table1.spectrum_model(
            index, each["layer_norm"], each["median_rate"], each["threshold"]
        )
        ratios.append(each["spectrum"][index - 1] / model)
    return Finding(np.median(np.concatenate(ratios)))


def discarded_norm(evidence: Evidence, n_qubits: int, max_bond: int, norm: str) -> Finding:
    (history,) = matching(evidence("fig12", "history"), qubits=n_qubits, bond=max_bond)
    norms = tail_norms(history["tails"])
    cut = norms["two_norm"] > 1e-13
    if not cut.any():
        raise OutOfScale("Needs a depth at which something is discarded.")
    ratios = norms[norm][cut] / quantiles(history["errors"])[1][cut]
    return Finding(
        np.median(ratios), f"Median over depths; from {ratios.min():.2g} to {ratios.max():.2g}."
    )


def estimate_quality(evidence: Evidence, size: int, estimate: str) -> Finding:
    maps = _square(evidence, "fig13", "maps", size)
    estimates = [m["compression_error"] if estimate == "gathered" else _analytic(m) for m in maps]
    ratios = np.array(estimates) / _medians(maps)
    worst = int(np.abs(np.log(ratios)).argmax())
    return Finding(
        ratios[worst], f"{_place(maps[worst])}; the median ratio is {np.median(ratios):.2f}."
    )


def large_threshold(_: Evidence, size: int) -> Finding:
    threshold = _threshold(size, size, SEEDS[0])
    return Finding(threshold / size**2, f"χ* = {threshold} in one circuit.")


def large_overestimate(evidence: Evidence, size: int) -> Finding:
    maps = _square(evidence, "fig14", "maps", size)
    ratios = np.array([_analytic(result) for result in maps]) / _medians(maps)
    return Finding(ratios.min(), f"{_place(maps[ratios.argmin()])}; at most {ratios.max():.2f}.")


def large_slope(evidence: Evidence, size: int, error_rate: float, start: int) -> Finding:
    maps = _square(evidence, "fig14", "maps", size, eps=error_rate)
    maps = [result for result in maps if result.parameters["bond"] >= start]
    formula = _slope(maps, np.array([_analytic(result) for result in maps]))
    errors = np.transpose([result["errors"] for result in maps])
    ratio, low, high = with_band(lambda rows: _slope(maps, quantiles(rows.T)[1]) / formula, errors)
    band = f"95 % band over stabilizers {low:z.2f} to {high:z.2f}"
    return Finding(ratio, f"Up to χ = {maps[-1].parameters['bond']}; {band}.")


def large_few_percent(evidence: Evidence, size: int, error_rate: float, max_bond: int) -> Finding:
    maps = _square(evidence, "fig14", "maps", size, eps=error_rate)
    largest = max(maps, key=lambda m: m.parameters["bond"] * (m.parameters["bond"] <= max_bond))
    note = f"{_place(largest)}; at χ = {maps[0].parameters['bond']} it is {_median(maps[0]):.1%}."
    return Finding(_median(largest), note)


def contraction_cost(evidence: Evidence, least_bond: int) -> Finding:
    (speed,) = evidence("extra_contraction_cost", "speed")
    if speed.parameters["bond"] < least_bond:
        raise OutOfScale(f"Needs a timed build with χ of at least {least_bond}.")
    return Finding(speed["contraction_cost"], "Depends on the computer.")
