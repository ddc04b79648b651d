"""Settings mean what was typed, or the user is asked."""

import os
import shlex
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from snakemake.cli import parse_args, parse_config
from snakemake.settings.types import ConfigSettings

from qemscale import InputError
from qemscale.cli.workflow import snakemake_arguments
from qemscale.paper.config import command_line, keys
from qemscale.paper.config.settings import load_config
from running import call


@pytest.fixture(params=["qemscale run", "snakemake"])
def typed(request, tmp_path, monkeypatch):
    """The config that a Snakefile gets from these arguments, and that its cluster jobs get too."""
    monkeypatch.chdir(tmp_path)

    def started(arguments):
        monkeypatch.setattr(sys, "argv", ["snakemake", *arguments])
        _, options = parse_args(arguments)
        settings = ConfigSettings(parse_config(options.config), options.configfile, options.config)
        found = command_line.overrides(settings, settings.overwrite_config)
        return load_config(tmp_path, found), settings

    def run(*arguments):
        is_ours = request.param == "qemscale run"
        config, settings = started(snakemake_arguments([*arguments]) if is_ours else [*arguments])
        files = ["--configfiles", *map(str, settings.configfiles)] * bool(settings.configfiles)
        words = shlex.split(" ".join(settings.config_args))
        assert started([*files, "--config", *words])[0] == config
        return config

    return run


def test_repeated_options_add_up_and_later_wins(typed, tmp_path):
    (tmp_path / "a.yaml").write_text("seed: 5\nmachine.drift: 1%\nbudgets: {depth: 7, n_qubits: 8}")
    (tmp_path / "b.yaml").write_text("seed: 6\nbudgets.depth: 9\nmachine.wall_time: 1h")
    config = typed(
        *("--config", "preset=quick", "machine={wall_time: 3h, flops: 1G}"),
        *("--configfile", "a.yaml", "--config=machine={wall_time: 2h}", "--configfile=b.yaml"),
        *("-C", "tem={observables: 4}"),
    )
    machine, budgets = config.machine, config.budgets
    assert (config.preset, config.seed, config.tem.observables) == ("quick", 6, 4)
    assert (machine.wall_time, machine.flops, machine.drift) == (7200, 1e9, 0.01)
    assert (budgets.depth, budgets.n_qubits) == (9, 8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("advantage:\n  shots: 10.000", "'advantage.shots'.* could mean 10000 or 10"),
        ("tem.observables: 10,000", "could mean 10000 or 10"),
        ("machine: {contraction_cost: 300.000}", "could mean 300000 or 300"),
        ("machine: {wall_time: 86.400}", "could mean 86400 or 86.4"),
        ("budgets: {n_qubits: 1.000}", "could mean 1000 or 1"),
        ("large_scan: {max_bonds: [2, 1.000]}", "could mean 1000 or 1"),
        ("large_scan: {max_bonds: [2, 1,000]}", "thousands without a comma"),
        ("bond_scan.max_bonds: 64,128,256", r"as \[64, 128, 256\]"),
        ("bond_scan.max_bonds: [64 128]", r"as \[64, 128\]"),
        ("zne_optimum.errors: 2,4", r"as \[2, 4\]"),
        ("budgets.error_rates: 0.1%, 0.2%", r"as \[0.1%, 0.2%\]"),
        ("machine: {drift: 1%}\nmachine.drift: 2%", "'machine.drift' is given twice"),
        ("Machine.Drift: 1%\nmachine: {drift: 2%}", "'machine.drift' is given twice"),
        ("presets: {a: {tem.threads: 1}}\npresets.a.tem: {threads: 2}", "a.tem.threads' is given"),
        ("sweep: {seed: '1,2,3'}", r"'sweep.seed'.* as \[1,2,3\]"),
        ("sweep: {device.conectivity: [line]}", "did you mean 'connectivity'"),
        ("sweep: {n_qubits: [4]}", "belongs under a section"),
        ("sweep: {seed: []}", "the list is empty"),
        ("sweep: [seed]", "give each key with its values"),
    ],
)
def test_a_file_that_could_be_misread_is_questioned(typed, tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        typed("--configfile", "mine.yaml")
    (tmp_path / "mine.yaml").rename(tmp_path / "config.yaml")
    with pytest.raises(InputError, match=message):
        load_config(tmp_path, {})


def test_marks_that_can_mean_only_one_thing_are_read(typed, tmp_path):
    lines = ["advantage.shots: 1.000.000", "tem.observables: 10 000", "floquet.theta: 1.571"]
    lines += [
        "zne_optimum.errors: 1.125",
        "budgets.error_rates: 0,16 %",
        "machine.wall_time: 1.125",
    ]
    (tmp_path / "mine.yaml").write_text("\n".join(lines))
    config = typed("--configfile", "mine.yaml")
    assert (config.advantage.shots, config.tem.observables) == (10**6, 10**4)
    assert (config.floquet.theta, config.machine.wall_time) == (1.571, 1.125)
    assert (config.zne_optimum.errors, config.budgets.error_rates) == ([1.125], [0.0016])


@pytest.mark.parametrize("name", ["bob's #1: a.csv", "é $HOME.csv"])
def test_a_files_name_stays_text(typed, tmp_path, name):
    (tmp_path / name).write_text("pauli,rate\nZZ,0.01")
    config = typed("--config", f"device.noise={name}", "--config", "seed=2")
    assert config.device.noise == str(tmp_path / name)


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("bond_scan.max_bonds=64,128,256", r"as \[64, 128, 256\]"),
        ("zne_optimum.errors=2,4", r"as \[2, 4\]"),
        ("bond_scan.max_bonds=[64,", "put quotes around"),
        ("seed=10.000", "could mean 10000 or 10"),
    ],
)
def test_a_word_that_could_be_misread_is_questioned(typed, word, message):
    with pytest.raises(InputError, match=message):
        typed("--config", word, "--config", "preset=quick")


def test_a_sweep_is_gathered_from_every_source(typed, tmp_path):
    preset = "presets: {mine: {sweep: {budgets: {depth: [5, 6]}, tem.method: [svd], seed: [9]}}}"
    (tmp_path / "mine.yaml").write_text(f"{preset}\nsweep: {{machine.wall_time: [1h, 2h]}}")
    words = ["sweep.seed=[1,2,3]", "sweep.tem.method=null", "sweep.preset=quick"]
    config = typed("--configfile", "mine.yaml", "--config", *words, "--config", "preset=mine")
    assert config.sweep == {
        "budgets.depth": [5, 6],
        "seed": [1, 2, 3],
        "machine.wall_time": ["1h", "2h"],
        "preset": ["quick"],
    }


def test_a_point_of_a_sweep_is_the_strongest(tmp_path):
    settings = {"preset": "laptop", "device": {"n_qubits": 20, "connectivity": "ring"}}
    config = load_config(tmp_path, settings, point={"preset": "quick", "device.n_qubits": 30})
    assert (config.preset, config.device.connectivity) == ("quick", "ring")
    assert config.budgets.n_qubits == 30


@given(st.dictionaries(st.tuples(*[st.sampled_from("ab")] * 3), st.integers(0, 2)))
def test_any_mix_of_dots_and_nesting_reads_alike(cuts):
    written = {}
    for number, (key, cut) in enumerate(cuts.items()):
        inner = written.setdefault(".".join(key[:cut]), {}) if cut else written
        inner[".".join(key[cut:])] = number
    wanted = {".".join(key): number for number, key in enumerate(cuts)}
    assert dict(keys.dotted(keys.nested(written))) == wanted


@pytest.mark.workflow
def test_stray_modules_do_no_harm(tmp_path):
    (other := tmp_path / "other" / "numpy").mkdir(parents=True)
    for path in (tmp_path / "random.py", tmp_path / "yaml.py", other / "__init__.py"):
        path.write_text("raise ImportError('a stray module was imported')")
    command = [sys.executable, "-m", "qemscale", "run", "table1", "--config", "preset=quick"]
    command += ["--config", "budgets.error_rates=20%", "zne_optimum.points=2"]
    command += ["budgets.threshold=fitted", "threshold_scan={depth: 3, circuits: 2}"]
    call(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(other.parent)})
    # The same run shows that no overhead is capped: e^4000 for PEC, and e^2000 for TEM.
    table = (tmp_path / "figures/quick/table1.md").read_text(encoding="utf-8")
    assert r"$1.51\times10^{1737}$" in table
    assert r"$3.88\times10^{868}$" in table
    assert "Unlike the paper: ε = 20%; threshold = fitted;" in table
    assert "fitted on a line of 12 qubits, to $L=3$" in table
    assert "1.506355970E+1737" in (tmp_path / "figures/quick/table1.csv").read_text()
