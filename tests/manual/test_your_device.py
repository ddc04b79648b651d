"""The commands of docs/rerun-for-your-device.md, carried out at a small size."""

import csv
import math
import re
import shlex
import sys

import pytest

from qemscale.paper.config.command_line import read_file
from qemscale.paper.config.settings import load_config
from running import ROOT, call

PAGE = (ROOT / "docs" / "rerun-for-your-device.md").read_text(encoding="utf-8")
EXAMPLE = re.findall(r"(?s)```yaml.*?\n(.*?)```", PAGE)[0]
OWN, COMPARISON = (shlex.split(line) for line in re.findall(r"(?m)^(?:\$ )?\./run (.*)", PAGE))
RUN = [sys.executable, "-m", "qemscale", "run"]


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.workflow
def test_the_example_runs_at_a_small_size(tmp_path):
    (tmp_path / "ions.yaml").write_text(EXAMPLE, encoding="utf-8")
    smaller = ["--config", "sweep.seed=[1]", "threshold_scan={depth: 3, circuits: 2}"]
    call([*RUN, "sweep_fig10", *OWN[3:], *smaller], cwd=tmp_path)
    table = rows(tmp_path / "figures/ions/sweep/fig10_threshold_scaling.csv")
    deepest = {row["device.connectivity"]: row for row in table if row["depth"] == "3"}
    line, pairs = (float(deepest[graph]["threshold_mean"]) for graph in ("line", "all-to-all"))
    assert line < pairs


@pytest.mark.workflow
def test_one_command_compares_the_worked_devices_with_the_papers(tmp_path):
    *targets, option, pattern = COMPARISON
    assert "sweep_fig02" in targets
    call([*RUN, "sweep_fig02", option, *sorted(ROOT.glob(pattern))], cwd=tmp_path)
    table = rows(tmp_path / "figures/papers-device/sweep/fig02_total_error.csv")
    marks = {r["preset"]: r for r in table if (r["curve"], r["level"]) == ("device, pec", "0.1")}
    devices = {
        "papers-device": (100, 0.0016, 0.6e-6, 500.8e-6),
        "heavy-hex": (156, 0.00273, 132e-9, 252.2e-6),
        "ion-trap": (98, 0.0026, 55e-3, 500.8e-6),
    }
    for preset, (n_qubits, rate, layer_time, other_time) in devices.items():
        depth = float(marks[preset]["depth"])
        variance = math.exp(2 * rate * n_qubits * depth) * (depth * layer_time + other_time) / 86400
        drift = rate * n_qubits * math.sqrt(depth) * 0.018 / 2
        assert math.sqrt(variance + drift**2) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("heavy_hex", 0.761**-0.01 - 1),
        ("ion_trap", 2 * (1.25 * 7.9e-4 / 2 + 1.5 * (5e-4 + 2.5e-5))),
    ],
)
def test_the_worked_devices_have_the_error_rate_of_their_sources(tmp_path, name, rate):
    device = load_config(tmp_path, read_file(ROOT / "examples" / f"{name}.yaml")).device
    assert device.error_rate == pytest.approx(rate, rel=0.02)
