import json
from pathlib import Path

import pytest

from qemscale import InputError
from qemscale.cli.workflow import snakemake_arguments
from qemscale.pipeline import describe
from qemscale.pipeline.catalogue import FIGURES
from qemscale.pipeline.config import PRESETS
from qemscale.pipeline.settings import check_memory, load_config, resolve
from running import ROOT

FIXTURES = Path(__file__).parent / "fixtures"


def load(folder, text, encoding="utf-8", **overrides):
    (folder / "config.yaml").write_bytes(text.encode(encoding))
    return load_config(folder, overrides)


@pytest.mark.parametrize("name", describe.generated_files())
def test_generated_files_are_current(name):
    expected = describe.generated_files()[name]
    assert (ROOT / name).read_text(encoding="utf-8") == expected, (
        "run python -m qemscale.pipeline.describe"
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
    assert snakemake_arguments(given) == ["fig08", "--config", "preset=quick", "-c", "1"]
    Path("mine.yaml").write_text("seed: 5", encoding="utf-16")
    target, option, copy = snakemake_arguments(["--configfile=mine.yaml", "claims"])
    assert (target, option, json.loads(Path(copy).read_text())) == (
        "claims",
        "--configfile",
        {"seed": 5},
    )
    assert Path(snakemake_arguments(["--profile", "slurm"])[1], "config.yaml").exists()
