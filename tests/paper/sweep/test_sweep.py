"""Sweeps: their points, their shared jobs, and their tables and plots."""

import csv
import re
from pathlib import Path
from statistics import fmean, stdev

import pytest

from qemscale import InputError
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.frozen import freeze
from qemscale.paper.sweep import table
from qemscale.paper.sweep.overlays import OVERLAYS, Overlay
from qemscale.paper.sweep.plan import drawings, sweep_points
from qemscale.paper.sweep.plot import overlay_plot
from running import ROOT, call, launcher, snakemake


@pytest.fixture
def points(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(sweep, **more):
        overrides = {"preset": "quick", "sweep": sweep, **more}
        return sweep_points(freeze(overrides, tmp_path), overrides, tmp_path)

    return make


def test_every_combination_is_a_point_and_two_spellings_are_one(points):
    found = points({"preset": ["quick", "laptop"], "machine.wall_time": ["2h", "120min", 60]})
    assert [tuple(point.values.values()) for point in found] == [
        (preset, seconds) for preset in ("quick", "laptop") for seconds in (7200, 60)
    ]
    assert [point.config.bond_scan.n_qubits for point in found] == [12, 12, 30, 30]


def test_points_share_a_notebook_where_the_figure_cannot_tell_them_apart(points):
    found = points({"seed": [1, 2, 3], "machine.wall_time": ["1h", "2h"]})
    runs = {
        name: len({drawing.name for drawing in drawings(FIGURES[name], found)})
        for name in ("fig02_total_error", "fig10_threshold_scaling", "table1")
    }
    assert list(runs.values()) == [2, 3, 6]


def test_files_can_be_swept_and_are_told_apart(points, tmp_path):
    for name, rate in ("a/n.csv", 0.001), ("b/n.csv", 0.002), ("=1+$x$.csv", 0.003):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(f"pauli,coefficient\nXI,{rate}\nZZ,0.001\n")
    namesakes = points({"device.noise": ["a/n.csv", "b/n.csv"]})
    assert len({point.values["device.noise"] for point in namesakes}) == 2
    (odd,) = points({"device.noise": ["=1+$x$.csv"]})
    Path("table.csv").write_text("x,y\n1,2\n")
    rows = table.combine([(Path("table.csv"), odd.values)])
    assert rows[0]["device.noise"] == "'=1+$x$.csv"
    table.average(rows, ["device.noise"], Overlay("x", "y"))
    (legend,) = overlay_plot("", rows, ["device.noise"], Overlay("x", "y")).legends
    assert r"\$x\$" in legend.get_texts()[0].get_text()


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"bond_scan.depth": [4, -1]}, r"point bond_scan.depth=-1: config key 'bond_scan.depth'"),
        ({key: list(range(1, 101)) for key in ("seed", "budgets.depth")}, "10,000 combinations"),
    ],
)
def test_a_bad_sweep_is_refused_with_its_cause(points, sweep, message):
    with pytest.raises(InputError, match=message):
        points(sweep)


def test_a_swept_column_does_not_split_the_points_into_panels():
    overlay = Overlay("x", "y", ("rate", "curve"))
    rows = [
        {"key": rate, "rate": rate, "curve": curve, "x": "1", "y": "2"}
        for rate in "12"
        for curve in "ab"
    ]
    table.average(rows, ["key"], overlay)
    assert [len(ax.lines) for ax in overlay_plot("", rows, ["key"], overlay).axes] == [2, 2]
    # One preset may have several rates where another has one.
    rows += [rows[0] | {"rate": "3"}, rows[1] | {"rate": "3"}]
    assert [len(ax.lines) for ax in overlay_plot("", rows, ["key"], overlay).axes] == [3, 3]


@pytest.mark.workflow
def test_a_sweep_holds_each_points_own_numbers_and_one_more_costs_only_its_jobs(tmp_path):
    def rows(path):
        return list(csv.DictReader((tmp_path / "figures/quick" / path).read_text().splitlines()))

    config = "preset: quick\nthreshold_scan: {n_qubits: 6, depth: 4, circuits: 2}\n"
    (tmp_path / "config.yaml").write_text(config + "seed: 2\nsweep: {seed: [1, 2]}\n")
    call(snakemake(tmp_path, "fig10", "--cores", "2"))
    swept, alone = rows("sweep/fig10_threshold_scaling.csv"), rows("fig10_threshold_scaling.csv")
    assert [{name: r[name] for name in alone[0]} for r in swept if r["seed"] == "2"] == alone
    deepest = [row for row in swept if row["depth"] == "4"]
    means = [fmean(float(r["threshold"]) for r in deepest if r["seed"] == seed) for seed in "12"]
    assert means[0] != means[1]
    assert float(deepest[0]["threshold_mean"]) == pytest.approx(fmean(means))
    assert float(deepest[0]["threshold_spread"]) == pytest.approx(stdev(means))
    assert (tmp_path / "figures/quick/sweep/fig10_threshold_scaling.pdf").stat().st_size > 5000

    plan = call(launcher(ROOT, "fig10", "-n", "--config", "sweep.seed=[1,2,3]"), cwd=tmp_path)
    assert sorted(re.findall(r"^ *(?:local)?rule (\w+):$", plan, re.MULTILINE)) == [
        *("fig10", "fig10_point", "sample", "sample", "sweep_fig10"),
        *("threshold_fit", "thresholds", "thresholds"),
    ]


@pytest.mark.workflow
def test_the_target_needs_a_sweep(tmp_path):
    assert "has no `sweep`" in call(launcher(ROOT, "sweep"), cwd=tmp_path, status=2)


@pytest.mark.workflow
def test_every_figure_with_numbers_can_be_swept(tmp_path):
    settings = ["preset=quick", "sweep.device.connectivity=[line,ring]"]
    plan = call(launcher(ROOT, "sweep", "-n", "--config", *settings), cwd=tmp_path)
    assert set(re.findall(r"rule sweep_(\w+):", plan)) == set(OVERLAYS)
