"""Every row of the ledger notices a wrong value.

`FAULTS` lists rows with the part of the library that is broken for them. Every other row reads
stored results, and gets those of the `quick` run with one array spoilt.
"""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from qemscale.core import clifford, noise, paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.paper.claims import ledger, maps, noise_model, point, propositions, simulations
from qemscale.paper.claims.evidence import OutOfScale, matching
from qemscale.paper.claims.verdict import judge
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.settings import load_config
from qemscale.paper.floquet import closed_form, collapse, dense, model
from qemscale.paper.jobs import job
from qemscale.paper.jobs.places import PAPER_CLAIMS
from qemscale.tem.whole_map.map import TemMap
from qemscale.theory import classical, table1
from qemscale.theory.budget import Resources

pytestmark = [pytest.mark.workflow, pytest.mark.xdist_group("quick")]

CLAIMS = ledger.read_claims(PAPER_CLAIMS)

#: By check: settings that fit the `quick` run, or that keep a fresh simulation short.
SMALL = {
    "floor": {"max_bond": 50},
    "slower_past_threshold": {"max_bond": 50},
    "floor_is_second_order": {"max_bond": 50},
    "threshold_30": {"size": 12},
    "spectrum_drop": {"size": 12},
    "spectrum_top": {"n_qubits": 8},
    "spectrum_model": {"n_qubits": 8},
    "discarded_norm": {"n_qubits": 8, "max_bond": 80},
    "large_slope": {"start": 2},
    "estimate_on_typical_strings": {"n_qubits": 20},
    "estimate_on_one_qubit": {"n_qubits": 20},
    "error_at_bond_two": {"size": 6},
    "threshold_without_width": {"widths": [20, 30], "depth": 6},
    "threshold_deep": {"n_qubits": 8, "depths": [12, 24]},
    "large_threshold": {"size": 12},
    "exact_bond_growth": {"n_qubits": 10, "steps": 1},
    "point_damping": {"n_qubits": 10},
    "point_tem_line": {"n_qubits": 10},
    "point_advantage": {"n_qubits": 10},
    "point_order": {"n_qubits": 10},
    "point_reach": {"n_qubits": 10, "level": 0.003},
    "point_no_map": {"n_qubits": 10},
    "race_reversal": {"least_depth": 0},
    "point_mpo": {"n_qubits": 14},
}
#: Stored arrays that say where a result was measured. Only what was measured there is spoilt.
GRIDS = {"bonds", "cliffords", "couplings", "depth", "depths", "drifts", "exact_bond", "shots"}
GRIDS |= {"patch", "patches", "shots.errors", "point_means.sizes", "t_gates", "zne_optimum.errors"}


def spoilt(owner, name, change):
    """A fault: `change` is applied to a constant, or to what a function or property returns."""

    def apply(patch):
        right = getattr(owner, name)
        if isinstance(right, property):
            patch.setattr(owner, name, property(lambda self: change(right.fget(self))))
        elif callable(right):
            patch.setattr(owner, name, lambda *args, **named: change(right(*args, **named)))
        else:
            patch.setattr(owner, name, change(right))

    return apply


def times(owner, name, factor):
    return spoilt(owner, name, lambda value: factor * value)


def shallower(circuit):
    return Circuit(circuit.n_qubits, circuit.layers[:-1])


def noisy(state):
    return state + np.random.default_rng(0).normal(0, 1e-6, state.shape)


def threshold_law(law):
    return lambda patch: patch.setattr(
        maps, "threshold_bond_dimension", lambda circuit, _: law(circuit.n_qubits, circuit.depth)
    )


#: Each fault, and the checks that must notice it. A row's id stands for a check that has several.
FAULTS = [
    (times(table1, "log_overhead", 1.3), "overhead intro_shots signal_at_16 size_at_ten_percent"),
    (times(table1, "log_overhead", 1.3), "total_error_100x100"),
    (times(table1, "log_overhead", 0.5), "errors_on_contours"),
    (times(table1, "log_overhead", 3), "window_opens"),
    (times(Resources, "shots", 0.7), "intro_days"),
    (times(table1, "ZNE_PREFACTOR", 1.001), "zne_prefactor"),
    (times(table1, "ZNE_GAIN_STEP", 1.001), "zne_gain_step"),
    (times(table1, "drift_error", 1.05), "drift_error_low drift_error_high"),
    (times(table1, "SECOND_MOMENT", 1.3), "bias exponent_deviation"),
    (times(table1, "SECOND_MOMENT", 2), "truncation_formula"),
    (times(table1, "SECOND_MOMENT", 1.3), "perturbation_weight general_measurement_excess"),
    (times(table1, "SECOND_MOMENT", 1.3), "diagonal_measurement_error"),
    (times(table1, "unmitigated_error", 0.85), "unmitigated_error"),
    (times(classical, "AMPLITUDE_BYTES", 0.5), "state_vector_size"),
    (times(classical, "contraction_operations", 1.01), "contraction_years"),
    (spoilt(NoiseLayer, "error_rate", lambda x: x + 0.001), "learned_error_rate learned_drift"),
    (times(NoiseLayer, "log_gamma", 2), "depolarising_gamma twirled_damping_gamma proposition_2"),
    (times(NoiseLayer, "log_fidelity", 2), "geometric_mean_fidelity fidelity_spread"),
    (spoilt(NoiseLayer, "log_fidelity", np.square), "noise_bond"),
    (times(noise, "realised_error_rate", 1.3), "error_rate_from_rates realised_error_rate"),
    (times(noise_model, "_rates", 1.3), "rate_squares layer_norm median_rate"),
    (times(noise_model, "log_lower_bound", 1.3), "depolarised_qubit_bound"),
    (spoilt(np.linalg, "inv", lambda inverse: inverse @ inverse), "amplitude_damping_bound"),
    (times(clifford, "log_damping", 1.3), "local_noise_overhead typical_damping"),
    (times(clifford, "log_damping", 1.3), "error_at_bond_two global_depolarising"),
    (spoilt(clifford, "random_stabilizers", lambda codes: codes % 3), "typical_weight"),
    (spoilt(noise_model, "spread", lambda s: s._replace(paulis=2 * s.paulis)), "damping_variance"),
    (spoilt(noise_model, "random_brickwork", shallower), "cnot_count"),
    (spoilt(paulis, "basis", np.abs), "anticommutant"),
    (spoilt(TemMap, "spectra", lambda links: [each[:60] for each in links]), "proposition_3"),
    (times(TemMap, "diagonal_of", 1.1), "global_depolarising_bound"),
    (times(propositions, "curvature_bias", 0.99), "zne_bias_bound"),
    (threshold_law(lambda width, depth: width * depth**2), "threshold_without_width"),
    (threshold_law(lambda width, depth: width * depth**2), "threshold_deep large_threshold"),
    (spoilt(closed_form, "T_GATE", np.conj), "parity"),
    (spoilt(model.Ring, "compiled", shallower), "compiled_depth"),
    (spoilt(model, "interaction", lambda gate: gate @ gate), "swap_point three_cnots"),
    (spoilt(model.Ring, "circuit", lambda c: shallower(c) if c.depth > 1 else c), "idle_period"),
    (spoilt(dense, "state_vector", noisy), "exact_bond_growth"),
    (times(simulations, "zne_estimates", 5), "zne_below_pec"),
    (times(collapse, "relative_errors", 0.2), "collapse_beyond"),
]
FAULT_OF = {name: fault for fault, names in FAULTS for name in names.split()}


class Watched(dict):
    """A result's arrays, which note the names of the measured ones that are read."""

    def __init__(self, result, read):
        super().__init__(result.arrays)
        self.kind, self.read = result.kind, read

    def __getitem__(self, name):
        if not GRIDS & {name, f"{self.kind}.{name}"}:
            self.read.add(name)
        return super().__getitem__(name)


def spoilers(rule):
    """Ways to get an array wrong."""
    rng = np.random.default_rng(0)
    # A bound may hold by any margin. Every other rule must notice a factor of 5.
    for factor in (5, 0.2, *((1e6, 1e-6) if rule.startswith("at_") else ())):
        yield lambda values, f=factor: values * f
        yield lambda values, f=factor: values * f ** rng.integers(2, size=values.shape)
    yield lambda values: values + np.abs(values).max() / 2


@pytest.fixture(scope="module")
def stored(quick_run):
    config = load_config(quick_run, {"preset": "quick"})
    inputs = {figure.target: figure.inputs(config) for figure in FIGURES.values()}
    return cache(lambda figure, group: [job.load(quick_run / p) for p in inputs[figure][group]])


def differs(printed, rule, finding):
    try:
        return judge(printed, rule, finding) == "differs"
    except OutOfScale:
        return False


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim["id"])
def test_a_wrong_value_flips_the_row(claim, stored, monkeypatch):
    check, rule, given = claim.get("check", claim["id"]), claim["tolerance"], claim.get("given", {})
    any_size = {name: 0 for name in ("least_qubits", "least_bond") if name in given}
    claim = claim | {"given": given | any_size | SMALL.get(check, {})}
    monkeypatch.setattr(simulations, "_LEAST_QUBITS", 0)
    # A machine so slow that its MPS fails on the small rings of the `quick` run.
    monkeypatch.setattr(point, "SUPERCOMPUTER_FLOPS", 1e-3)
    monkeypatch.setattr(
        maps,
        "_square",
        lambda load, figure, group, _, **more: matching(load(figure, group), **more),
    )

    def measure(arrays_of):
        def evidence(figure, group):
            results = enumerate(stored(figure, group))
            return [replace(each, arrays=arrays_of(each, index)) for index, each in results]

        return ledger.measure(claim, evidence)

    read = set()
    right = measure(lambda result, _: Watched(result, read))
    # A row that differs is given our value as the printed one, so that it has a verdict to lose.
    own = f"{right.value:.{3 if rule in ('digits', 'seeds') else 9}g}"
    printed = own if differs(claim["paper"], rule, right) else claim["paper"]
    assert not differs(printed, rule, right)

    if fault := FAULT_OF.get(claim["id"]) or FAULT_OF.get(check):
        fault(monkeypatch)
        assert differs(printed, rule, ledger.measure(claim, stored))
        return

    def flips(name, spoil, file):
        def arrays_of(result, index):
            chosen = name in result.arrays and file in (index, "all")
            return result.arrays | ({name: spoil(result[name])} if chosen else {})

        try:
            with np.errstate(all="ignore"):
                return differs(printed, rule, measure(arrays_of))
        except (OutOfScale, ValueError):
            return False

    assert read, "a check that reads no results needs an entry in FAULTS"
    trials = product(["all", 0, 1, 2, 3], sorted(read), spoilers(rule))
    assert any(flips(name, spoil, file) for file, name, spoil in trials)
