import json
from pathlib import Path

import pytest
from snakemake.cli import parse_config

from qemscale import InputError
from qemscale.cli.main import main
from qemscale.cli.workflow import snakemake_arguments
from qemscale.paper.config import describe
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.model import PRESETS
from qemscale.paper.config.settings import check_memory, load_config, resolve
from qemscale.paper.jobs import costs
from running import FIXTURES, ROOT


def load(folder, text, encoding="utf-8", **overrides):
    (folder / "config.yaml").write_bytes(text.encode(encoding))
    return load_config(folder, overrides)


@pytest.mark.parametrize("name", describe.generated_files())
def test_generated_files_are_current(name):
    expected = describe.generated_files()[name]
    assert (ROOT / name).read_text(encoding="utf-8") == expected, (
        "run python -m qemscale.paper.config.describe"
    )


@pytest.mark.parametrize("preset", PRESETS)
def test_the_shipped_file_says_what_the_model_says(preset):
    config = load_config(ROOT, {"preset": preset})
    assert config == resolve({"preset": preset})
    assert max(len(Path(p).name) for figure in FIGURES.values() for p in figure.files(config)) < 200


def test_laptop_fits_in_eight_gigabytes():
    check_memory(resolve({}), 4e9)
    with pytest.raises(InputError, match=r"'bond_scan.max_bonds'.* GB of memory"):
        check_memory(resolve({"bond_scan": {"max_bonds": [50_000]}}), 4e9)
    with pytest.raises(InputError, match=r"'bond_scan.n_qubits'.* GB of memory"):
        check_memory(resolve({"bond_scan": {"n_qubits": 1000, "depth": 500, "max_bonds": 2}}), 4e9)


def test_a_cluster_job_asks_for_the_memory_of_all_its_threads():
    job = {"qubits": 100, "depth": 100, "bond": 1000}
    assert costs.tem_map({**job, "threads": 16})[1] > 2 * costs.tem_map(job)[1]


def test_a_config_of_format_1_still_loads(tmp_path):
    config = load(
        tmp_path, (FIXTURES / "config_format1.yaml").read_text(encoding="utf-8"), preset="quick"
    )
    assert (config.bond_scan.n_qubits, config.machine.drift) == (12, 0.018)


def test_later_sources_win(tmp_path):
    text = (
        "preset: mine\nbond_scan: {depth: 7}\npresets: {mine: {bond_scan: {depth: 5, n_qubits: 9}}}"
    )
    scan = load(tmp_path, text, bond_scan={"max_bonds": "4"}).bond_scan
    assert (scan.n_qubits, scan.depth, scan.max_bonds, scan.error_rates) == (
        9,
        7,
        [4],
        [0.002, 0.022],
    )


def test_a_preset_added_to_the_shipped_file_is_masked_only_by_edits(tmp_path):
    text = describe.generated_files()["config.yaml"].replace("observables: 1000", "observables: 9")
    text += "  mine: {seed: 3, machine: {drift: 0.5}, tem: {observables: 7}}\n"
    config = load(tmp_path, text, preset="mine")
    assert (config.seed, config.machine.drift, config.tem.observables) == (3, 0.5, 9)
    assert load(tmp_path, text, preset="mine", seed=1).seed == 1


def test_the_command_line_takes_what_the_file_takes(tmp_path):
    typed = ["zne_optimum={points: [2, 5]}", "large_scan.focus_bond=null", "large_scan.depth=9"]
    _, *settings = snakemake_arguments(["--config", "preset=large", *typed])
    config = load_config(tmp_path, parse_config(settings))
    scan = config.large_scan
    assert (config.zne_optimum.points, scan.focus_bond, scan.depth) == ([2, 5], None, 9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_differently_reads_the_same(tmp_path, encoding):
    clean = load(
        tmp_path, "preset: quick\nmachine: {wall_time: 7200}\nbond_scan: {error_rates: [0.002]}"
    )
    typed = "Preset: Quick\r\n\r\nMACHINE:\r\n  Wall_Time: 2h\r\n"
    typed += "bond_scan.error_rates: [2e-3, 0.2%]\r\ntem:\r\n"
    assert load(tmp_path, typed, encoding) == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bond_scan: {max_bond: 3}", r"'bond_scan.max_bond' is unknown; did you mean 'max_bonds'"),
        ("error_rates: [0.1]", "belongs under a section"),
        ("preset: quik", "did you mean 'quick'"),
        ("presets: {paper: {tem: {thread: 2}}}", r"'presets.paper.tem.thread'"),
        ("bond_scan: {error_rates: [-0.002]}", r"'bond_scan.error_rates'.* greater than 0"),
        ("bond_scan: {error_rates: [.nan]}", r"'bond_scan.error_rates'"),
        ("bond_scan: {max_bonds: []}", r"'bond_scan.max_bonds'"),
        ("bond_scan: {depth: true}", r"'bond_scan.depth'.* number"),
        ("seed: true", r"'seed'.* number"),
        ("bond_scan: {depth:5}", "a space after the colon"),
        ("preset: a/b", "letters, digits"),
        ("presets: {<my run>: {seed: 2}}", "letters, digits"),
        pytest.param(
            f"zne_optimum: {{errors: {[k / 7 for k in range(1, 20)]}}}",
            r"'zne_optimum.errors'.* fewer",
            id="a long list",
        ),
        ("bond_scan: 3", "this is a section"),
        ("floquet: {n_qubits: 121}", r"'floquet.n_qubits'.* use 118 or 122"),
        ("discarded_norms: {n_qubits: 4}", "set max_bond below 16"),
        ("format_version: 2", "upgrade qemscale"),
        ("device: {noise: absent.csv}", r"'device.noise'.*absent.csv"),
        ("device: {noise: a.csv, calibration: b.json}", "not both"),
    ],
)
def test_a_bad_setting_is_refused_with_its_key(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_device_sets_the_error_rate_unless_rescaled(tmp_path):
    rates = tmp_path / "rates.csv"
    rates.write_text("pauli,coefficient\nXI,0.001\nZZ,0.002\n")
    config = load(tmp_path, "device: {noise: rates.csv}")
    assert config.budgets.error_rates == config.bond_scan.error_rates == [0.003]
    rescaled = load(tmp_path, "device: {noise: rates.csv, rescale: true}")
    assert rescaled.bond_scan.error_rates == [0.002, 0.022]
    before = FIGURES["fig10_threshold_scaling"].files(config)
    rates.write_text("pauli,coefficient\nYI,0.001\nZZ,0.002\n")
    assert FIGURES["fig10_threshold_scaling"].files(config) != before


@pytest.mark.real_data
def test_a_calibration_sets_the_error_rate(tmp_path, real_data):
    path = real_data / "calibration" / "props_boston.json"
    config = load(tmp_path, "", device={"calibration": str(path)})
    assert config.budgets.error_rates == [pytest.approx(0.761032**-0.01 - 1, rel=2e-3)]


def test_the_launcher_sorts_out_targets_and_config_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = ["--config", "preset=quick", "fig08", "-c", "1"]
    assert snakemake_arguments(given) == ["fig08", "--config", 'preset="quick"', "-c", "1"]
    Path("mine.yaml").write_text("seed: 5", encoding="utf-16")
    target, option, copy = snakemake_arguments(["--configfile=mine.yaml", "claims"])
    assert (target, option, json.loads(Path(copy).read_text())) == (
        "claims",
        "--configfile",
        {"seed": 5},
    )
    assert Path(snakemake_arguments(["--profile", "slurm"])[1], "config.yaml").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fig8"], "did you mean 'fig08'"),
        (["quick"], "write --config preset=quick"),
        (["seed=3"], "write --config seed=3"),
        (["--config", "preset", "quick"], "write key=value"),
    ],
)
def test_the_launcher_names_a_slip(arguments, message):
    with pytest.raises(InputError, match=message):
        snakemake_arguments(arguments)


def test_a_folder_that_cannot_be_written_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    tmp_path.rmdir()
    assert main(["init"]) == 2
    assert "cannot write in this folder" in capsys.readouterr().err
