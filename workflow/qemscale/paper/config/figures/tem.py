"""Figures 8 to 14: TEM maps of the chosen circuit, and the graphs side by side."""

from typing import Any

from qemscale.paper.circuits.graphs import GRAPHS
from qemscale.paper.config.circuit import is_clifford
from qemscale.paper.config.figures.base import Figure, Inputs, chosen_sample
from qemscale.paper.config.model import Config
from qemscale.paper.config.points import changed, combinations
from qemscale.paper.config.sections.tem import MOST_CIRCUITS
from qemscale.paper.jobs.tasks import task


def _map(config: Config, noisy_circuit: dict[str, Any], bond: int, at_least: int = 0) -> str:
    scoring = {"method": config.tem.method, "observables": max(config.tem.observables, at_least)}
    return task("tem_map", **noisy_circuit, bond=bond, **scoring)


def _bond_scan(config: Config) -> Inputs:
    scan = config.bond_scan
    samples = [chosen_sample(config, scan.n_qubits, scan.depth, rate) for rate in scan.error_rates]
    return {
        "samples": [task("sample", **each) for each in samples],
        "maps": [_map(config, each, bond) for each in samples for bond in scan.max_bonds],
    }


def _spectra(config: Config) -> Inputs:
    scan = config.bond_scan
    weakest = chosen_sample(config, scan.n_qubits, scan.depth, scan.error_rates[0])
    return {
        "map": [_map(config, weakest, scan.max_bonds[-1])],
        "first_order": [task("first_order", **weakest)] if is_clifford(config) else [],
    }


def _first_seed(config: Config) -> int:
    """A scan's circuits have consecutive seeds, from a block that no other `seed` reaches."""
    return 1 if config.seed == 1 else MOST_CIRCUITS * (config.seed + 1) + 1


def threshold_fit(config: Config) -> Inputs:
    """The fit of χ*, which needs a Clifford circuit."""
    scan = config.threshold_scan
    # χ* does not depend on the size of the rates, so one fixed ε serves every config.
    first = chosen_sample(config, scan.n_qubits, scan.depth, 0.002) | {"seed": _first_seed(config)}
    return {"fit": [task("threshold_fit", **first, circuits=scan.circuits)]}


def _thresholds(config: Config) -> Inputs:
    if is_clifford(config):
        return threshold_fit(config) | {"needed": []}
    scan = config.threshold_scan
    circuit = chosen_sample(config, scan.n_qubits, scan.depth, config.bond_scan.error_rates[0])
    circuits = (circuit | {"seed": _first_seed(config) + index} for index in range(scan.circuits))
    return {"fit": [], "needed": [task("needed_bonds", **x, bond=scan.max_bond) for x in circuits]}


def _connectivity(config: Config) -> Inputs:
    scan = config.connectivity
    shared = {"qubits": scan.n_qubits, "depths": scan.depths, "eps": scan.error_rate}
    shared |= {"bond": scan.max_bond, "circuits": scan.circuits, "seed": config.seed}
    points = (changed(config, point) for point in combinations({"device.connectivity": GRAPHS}))
    graphs = (point.device.connectivity for point in points)
    return {"scans": [task("depth_scan", connectivity=graph, **shared) for graph in graphs]}


def _exact_spectra(config: Config) -> Inputs:
    scan = config.exact_spectra
    samples = [
        chosen_sample(config, scan.n_qubits, depth, scan.error_rate) for depth in scan.depths
    ]
    return {"spectra": [task("exact_spectrum", **each) for each in samples]}


def _discarded_norms(config: Config) -> Inputs:
    scan = config.discarded_norms
    circuit = chosen_sample(config, scan.n_qubits, scan.depth, scan.error_rate)
    scoring = {"bond": scan.max_bond, "observables": config.tem.observables}
    return {"history": [task("discarded_norms", **circuit, **scoring)]}


def _large_scan(config: Config) -> Inputs:
    scan = config.large_scan
    points = {(rate, bond) for rate in scan.error_rates for bond in scan.max_bonds}
    if scan.focus_bond:
        points.add((scan.focus_error_rate, scan.focus_bond))
    samples = {
        rate: chosen_sample(config, scan.n_qubits, scan.depth, rate) for rate, _ in sorted(points)
    }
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
        inputs=_thresholds,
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
    Figure(
        "extra_connectivity",
        "The threshold bond dimension and TEM's error against depth on five coupling graphs at "
        "equal N and ε, with the fitted powers of L; and the threshold in other orders of sites.",
        inputs=_connectivity,
    ),
]
