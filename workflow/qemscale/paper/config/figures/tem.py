"""Figures 8 to 14: TEM maps of random Clifford circuits."""

from typing import Any

from qemscale.paper.config.figures.base import Figure, Inputs, sample
from qemscale.paper.config.model import Config
from qemscale.paper.jobs.tasks import task


def _map(config: Config, noisy_circuit: dict[str, Any], bond: int, at_least: int = 0) -> str:
    scoring = {"method": config.tem.method, "observables": max(config.tem.observables, at_least)}
    return task("tem_map", **noisy_circuit, bond=bond, **scoring)


def _bond_scan(config: Config) -> Inputs:
    scan = config.bond_scan
    samples = [sample(config, scan.n_qubits, scan.depth, rate) for rate in scan.error_rates]
    return {
        "samples": [task("sample", **each) for each in samples],
        "maps": [_map(config, each, bond) for each in samples for bond in scan.max_bonds],
    }


def _spectra(config: Config) -> Inputs:
    scan = config.bond_scan
    weakest = sample(config, scan.n_qubits, scan.depth, scan.error_rates[0])
    return {
        "map": [_map(config, weakest, scan.max_bonds[-1])],
        "first_order": [task("first_order", **weakest)],
    }


def _threshold_fit(config: Config) -> Inputs:
    scan = config.threshold_scan
    # χ* does not depend on the size of the rates, so one fixed ε serves every config.
    first = sample(config, scan.n_qubits, scan.depth, 0.002)
    return {"fit": [task("threshold_fit", **first, circuits=scan.circuits)]}


def _exact_spectra(config: Config) -> Inputs:
    scan = config.exact_spectra
    samples = [sample(config, scan.n_qubits, depth, scan.error_rate) for depth in scan.depths]
    return {"spectra": [task("exact_spectrum", **each) for each in samples]}


def _discarded_norms(config: Config) -> Inputs:
    scan = config.discarded_norms
    circuit = sample(config, scan.n_qubits, scan.depth, scan.error_rate)
    scoring = {"bond": scan.max_bond, "observables": config.tem.observables}
    return {"history": [task("discarded_norms", **circuit, **scoring)]}


def _large_scan(config: Config) -> Inputs:
    scan = config.large_scan
    points = {(rate, bond) for rate in scan.error_rates for bond in scan.max_bonds}
    if scan.focus_bond:
        points.add((scan.focus_error_rate, scan.focus_bond))
    samples = {rate: sample(config, scan.n_qubits, scan.depth, rate) for rate, _ in sorted(points)}
    # The error falls so slowly with χ that its slope needs more stabilizers than its size does.
    more = {scan.focus_error_rate: scan.focus_observables}
    return {
        "samples": [task("sample", **each) for each in samples.values()],
        "maps": [
            _map(config, samples[eps], bond, more.get(eps, 0)) for eps, bond in sorted(points)
        ],
    }


FIGURES = [
    Figure(
        "fig08_error_against_bond",
        "What compression costs TEM: the median error of random stabilizers against the bond "
        "dimension, with 16 % and 84 % quantiles, and the paper's floor 0.6 Σλ² from χ = L²/2. "
        "Dashed lines are the median error of dividing by the mean damping, with no map.",
        inputs=_bond_scan,
    ),
    Figure(
        "fig09_first_order_spectrum",
        "Central-link singular values of the map and of its first-order part, which end at that "
        "link's threshold; below, the threshold of every link.",
        inputs=_spectra,
    ),
    Figure(
        "fig10_threshold_scaling",
        "The threshold bond dimension of random circuits against depth, with the fit χ* = aL², "
        "its 95 % confidence band and the paper's L²/2.",
        inputs=_threshold_fit,
    ),
    Figure(
        "fig11_exact_spectra",
        "Central-link singular values of exact maps at several depths, beside the exponential "
        "that the paper draws between Λ₂ and Λ₁.",
        inputs=_exact_spectra,
    ),
    Figure(
        "fig12_discarded_norms",
        "Stabilizer errors of a compressed map against depth, beside norms of the exact map's "
        "singular values past χ.",
        inputs=_discarded_norms,
    ),
    Figure(
        "fig13_error_estimates",
        "The errors of Fig. 8 beside two estimates: 𝓔(χ, L), gathered during the build, and the "
        "paper's analytic formula.",
        inputs=_bond_scan,
    ),
    Figure(
        "fig14_large_circuit",
        "Stabilizer errors against the bond dimension on a large circuit, beside the paper's "
        "analytic formula and the median error of dividing by the mean damping, with no map. "
        "On the right, each median over that one, with 95 % bands from paired stabilizers.",
        inputs=_large_scan,
    ),
]
