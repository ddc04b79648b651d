"""A device that is described once, presets that extend others, and what is said about both."""

import json
import math
import shutil
from itertools import combinations, pairwise

import numpy as np
import pytest

from qemscale import InputError
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.command_line import read_file
from qemscale.paper.config.model import PRESETS, Config
from qemscale.paper.config.settings import load_config, resolve
from qemscale.paper.config.summary import departures, plan_lines
from qemscale.paper.drawing import table
from qemscale.paper.drawing.magnitude import from_log
from qemscale.paper.floquet import accuracy, closed_form, dense
from qemscale.paper.floquet.model import VERIFIABLE_COUPLING, Ring
from qemscale.theory.budget import Resources, paper_budget
from qemscale.theory.corrected import corrected_budget
from running import FIXTURES, ROOT

TARGETS = {figure.target: figure for figure in FIGURES.values()}
IONS = {"n_qubits": 98, "error_rate": "0.04%", "connectivity": "all-to-all"}
RELEASES = ["config_format1.yaml", "config_2705a6e.yaml"]


def test_the_device_reaches_its_keys_and_leaves_the_computable_sizes():
    config = resolve({"preset": "quick", "device": IONS | {"n_qubits": 100}})
    wide = (config.budgets, config.overhead, config.threshold_scan, config.large_scan)
    assert [section.n_qubits for section in (*wide, config.floquet)] == [100, 100, 100, 100, 98]
    assert (config.bond_scan.n_qubits, config.exact_spectra.n_qubits) == (12, 8)
    assert config.budgets.error_rates == config.large_scan.error_rates == [0.0004]
    assert config.floquet.error_rate == config.exact_spectra.error_rate == 0.0004
    assert resolve({"device": {"n_qubits": 400}}).budgets.max_qubits > 400


def test_a_sections_own_key_wins_even_at_its_default(tmp_path):
    own = {"budgets": {"n_qubits": 100}, "overhead": {"error_rate": 0.0016}}
    in_preset = {"preset": "mine", "presets": {"mine": own}}
    for settings in (own, in_preset):
        config = load_config(tmp_path, {**settings, "device": IONS})
        assert (config.budgets.n_qubits, config.overhead.n_qubits) == (100, 98)
        assert (config.overhead.error_rate, config.budgets.error_rates) == (0.0016, [0.0004])
        assert Config.model_validate(config.model_dump()) == config


def test_a_device_too_small_for_one_figure_stops_no_other():
    config = resolve({"device": {"n_qubits": 5}})
    assert (config.budgets.n_qubits, config.floquet.n_qubits) == (5, 122)
    assert "  N = 122, from floquet.n_qubits: fig07" in plan_lines(config, [TARGETS["fig07"]])


def test_a_shot_time_holds_at_any_depth():
    resources = resolve({"machine": {"shot_time": "2s"}}).machine.resources()
    assert resources.shots(1) == resources.shots(1000) == 43_200


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("name", RELEASES)
def test_a_released_config_gives_the_settings_that_it_lists(tmp_path, name, preset):
    shutil.copy(FIXTURES / name, tmp_path / "config.yaml")
    found = load_config(tmp_path, {"preset": preset})
    written = read_file(FIXTURES / name)
    for listed in (written, written["presets"][preset]):
        for section, values in listed.items():
            if isinstance(values, dict) and section != "presets":
                assert getattr(found, section).model_dump(include=set(values)) == values
    if name == RELEASES[-1]:
        assert found == resolve({"preset": preset})


@pytest.mark.parametrize("preset", ["quick", "laptop"])
@pytest.mark.parametrize("path", [*(FIXTURES / name for name in RELEASES), ROOT / "config.yaml"])
def test_a_copy_of_a_whole_config_does_not_mask_the_device(tmp_path, path, preset):
    settings = {"preset": preset, "device": IONS}
    as_configfile = load_config(tmp_path, read_file(path) | settings)
    shutil.copy(path, tmp_path / "config.yaml")
    for config in (load_config(tmp_path, settings), as_configfile):
        assert config.budgets.n_qubits == config.large_scan.n_qubits == 98
        assert config.bond_scan.error_rates == config.large_scan.error_rates == [0.0004]
        assert config.floquet == resolve(settings).floquet


def test_presets_extend_one_another():
    presets = {
        "child": {"extends": "Ions", "device": {"n_qubits": 56}},
        "ions": {"extends": "quick", "device": IONS, "bond_scan": {"depth": 4}},
    }
    config = resolve({"preset": "child", "presets": presets})
    assert (config.preset, config.device.connectivity) == ("child", "all-to-all")
    assert (config.bond_scan.n_qubits, config.bond_scan.depth) == (12, 4)
    assert config.threshold_scan.n_qubits == 56


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"presets": {"a": {"extends": "quik"}}}, r"'presets.a.extends'.* did you mean 'quick'"),
        ({"presets": {"a": {"extends": "b"}, "b": {"extends": "a"}}}, "a → b → a"),
        ({"presets": {"quick": {"extends": "paper"}}}, "is built in"),
        ({"extends": "quick"}, "under a preset's name"),
        ({"device": {"connectivity": "hexagon"}}, "'device.connectivity'.* 'heavy-hex'"),
        ({"machine": {"shot_time": "2h", "wall_time": 24}}, "longer than the wall_time"),
        ({"device": {"whole": True}}, "needs a file"),
        ({"budgets": {"threshold": "fitted"}, "circuit": {"family": "haar"}}, "only on random Cl"),
    ],
)
def test_a_slip_is_named(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        load_config(tmp_path, settings)


@pytest.mark.parametrize(
    ("pairs", "n_qubits", "graph"),
    [
        ([*pairwise(range(6)), (8, 9)], 6, "line"),
        ([*pairwise(range(6)), (0, 5)], 6, "ring"),
        ([*pairwise(range(6)), (2, 6)], 7, "heavy-hex"),
        ([*pairwise(range(5)), (2, 5), (2, 6)], 7, "grid"),
        (list(combinations(range(4), 2)), 4, "all-to-all"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*crosstalk")
def test_a_file_can_supply_the_whole_device(tmp_path, pairs, n_qubits, graph):
    errors = [(pair, 0.01) for pair in pairs] + [((0, 20), 1)]
    gates = [
        {"gate": "cz", "qubits": pair, "parameters": [{"name": "gate_error", "value": error}]}
        for pair, error in errors
    ]
    (tmp_path / "device.json").write_text(json.dumps({"gates": gates}))
    config = load_config(tmp_path, {"device": {"calibration": "device.json", "whole": True}})
    assert (config.budgets.n_qubits, config.device.connectivity) == (n_qubits, graph)
    rate = math.expm1(-math.log(1 - 0.0125) * (n_qubits - 1) / n_qubits)
    assert config.budgets.error_rates == [pytest.approx(rate, rel=5e-3)]


def test_learned_rates_keep_their_own_strength_unless_rescaled(tmp_path):
    (tmp_path / "rates.csv").write_text("pauli,rate\nXI,0.001\nZZ,0.002\n")
    own = {"budgets": {"error_rates": 0.01}, "bond_scan": {"error_rates": 0.01}}
    config = load_config(tmp_path, {"device": {"noise": "rates.csv"}, **own})
    assert (config.budgets.error_rates, config.bond_scan.error_rates) == ([0.01], [0.003])
    device = {"noise": "rates.csv", "error_rate": 0.02}
    with pytest.raises(InputError, match=r"its own ε, 0\.003.* device\.rescale"):
        load_config(tmp_path, {"device": device})
    rescaled = load_config(tmp_path, {"device": device | {"rescale": True}})
    assert rescaled.bond_scan.error_rates == [0.02]


def test_the_plan_says_which_figures_took_which_values():
    settings = {"machine": {"shot_time": 1}, "overhead": {"error_rate": "1%"}}
    config = resolve({"preset": "quick", "device": IONS, **settings})
    figures = [TARGETS[name] for name in ("table1", "fig01", "fig03", "fig08", "fig10")]
    assert plan_lines(config, figures) == [
        "Taken from your device and circuit:",
        "  N = 98: table1, fig01, fig10",
        "  ε = 0.04%: table1, fig08",
        "  connectivity = all-to-all: fig08, fig10",
        "  shot time = 1 s: table1",
        "Not taken from the device:",
        "  N = 12, from bond_scan.n_qubits: fig08",
        "  ε = 1%, from overhead.error_rate: fig01",
    ]
    assert plan_lines(resolve({"preset": "quick"}), FIGURES.values()) == []


def test_a_figure_lists_only_its_own_departures_from_the_paper():
    for preset in ("laptop", "large", "paper"):
        config = resolve({"preset": preset})
        assert not any(departures(config, figure) for figure in FIGURES.values())
    settings = {"machine": {"wall_time": "10min"}, "tem": {"method": "svd", "threads": 1}}
    config = resolve({"device": IONS, **settings})
    assert departures(config, TARGETS["table1"]) == ["T = 10 min", "ε = 0.04%", "N = 98"]
    assert departures(config, TARGETS["fig08"]) == [
        "connectivity = all-to-all",
        "method = svd",
        "ε = 0.04%",
    ]
    assert departures(config, TARGETS["fig06"]) == departures(config, TARGETS["fig03"]) == []


def test_a_files_name_stays_text_below_the_table():
    said = ["ε = 1%", r"noise = $a_b\input{*}é.csv"]
    assert r"$\varepsilon$ = 1\%; noise = \$a\_b$\backslash$input\{*\}?.csv." in table.latex(
        {}, said
    )
    assert r"noise = \$a\_b\\input{\*}é.csv." in table.markdown({}, said)


@pytest.mark.parametrize("n_qubits", [10, 98, 122, 402])
def test_phi_suits_the_ring_unless_it_is_set(n_qubits):
    model = resolve({"floquet": {"n_qubits": n_qubits}}).floquet
    ring = Ring(n_qubits, n_qubits // 4, VERIFIABLE_COUPLING, model.theta, model.phi)
    observe = dense.observe if n_qubits == 10 else closed_form.exact
    assert abs(observe(ring).parity) > 0.99
    assert (model.phi == 2.63) == (n_qubits == 122)
    assert resolve({"floquet": {"n_qubits": n_qubits, "phi": 1}}).floquet.phi == 1


def test_times_and_errors_have_no_ceiling():
    sizes, settings = np.array([1998.0]), (0.002, Resources(), 1.2e18)
    errors, shot = 0.002 * 1998 * 1498, 1498 * 0.6e-6 + 0.8e-6 + 0.5e-3
    seconds = accuracy.log_seconds(sizes, *settings, 0.01)
    assert seconds["C"] == pytest.approx(math.log(2 * 1998 * 2**1500) - math.log(1.2e18))
    assert seconds["tem"] == pytest.approx(errors + math.log(shot / 1e-4))
    (found,) = accuracy.log_errors(sizes, *settings)["pec"]
    assert float(from_log(found).ln()) == pytest.approx(errors - math.log(86400 / shot) / 2)


@pytest.mark.parametrize("budget", [paper_budget, corrected_budget])
def test_a_threshold_beyond_the_affordable_bond_adds_a_bias(budget):
    def bias(threshold):
        found = budget("tem", 100, 20, 0.001, Resources(), threshold=lambda n, depth: threshold)
        return found.systematic["truncation"]

    affordable = Resources().affordable_bond(2000)
    assert 0 == bias(0.9 * affordable) < bias(2 * affordable) < bias(4 * affordable)


@pytest.mark.parametrize(("n_qubits", "error_rate"), [(2, 0.25), (98, 4e-4), (2000, 1e-9)])
def test_the_plan_of_a_whole_run_takes_any_device_in_range(n_qubits, error_rate):
    device = {"n_qubits": n_qubits, "error_rate": error_rate}
    lines = plan_lines(resolve({"preset": "quick", "device": device}), FIGURES.values())
    assert lines[1].startswith(f"  N = {n_qubits}: table1, fig01")
