"""A figure shows what its settings say, and records what made it."""

import csv
import hashlib
import json
import os
import random
import shlex
import shutil
import zipfile

import nbformat
import numpy as np
import pytest

import qemscale
from qemscale import InputError, store
from qemscale.paper.config.frozen import freeze
from qemscale.paper.jobs import places, records, user_files
from qemscale.paper.notebooks import execution
from running import ROOT, call, launcher, snakemake

pytestmark = [pytest.mark.workflow, pytest.mark.xdist_group("records")]

TINY = """\
preset: quick
zne_optimum: {points: [2], errors: [2], starts: 1}
threshold_scan: {n_qubits: 4, depth: 3, circuits: 2}
"""
NOISE = "pauli,coefficient\nXII,0.001\nIZY,0.003\nZZI,0.002\n"
TABLE, FIG10 = "figures/quick/table1", "figures/quick/fig10_threshold_scaling"
NOTEBOOK = "figures/quick/notebooks/table1.ipynb"


def run(folder, *arguments, **options):
    return call(launcher(ROOT, *arguments), cwd=folder, **options)


def start(folder, config=TINY):
    folder.mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(config)
    return folder


def column(path, name):
    return [row[name] for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())]


def manifest(folder):
    return json.loads((folder / "figures/quick/manifest.json").read_bytes())["results"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Table I for 98 qubits and two hours, and then Fig. 10 under the user's own noise."""
    folder = start(tmp_path_factory.mktemp("records"))
    (folder / "my noise.csv").write_text(NOISE)
    run(folder, "table1", "--config", "budgets.n_qubits=98", "machine.wall_time=2h")
    output = run(folder, "fig10", "--config", "device.noise=my noise.csv")
    assert (
        "also holds results from other settings, which this run leaves as they are: table1"
        in output
    )
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake"))


def test_the_manifest_says_what_made_each_file(original):
    table, figure = (manifest(original)[name] for name in ("table1.tex", f"{FIG10[14:]}.pdf"))
    assert table["depends_on"]["settings"]["machine"]["wall_time"] == 7200
    for name, stated in figure["files"].items():
        assert (
            hashlib.sha256((original / "figures/quick" / name).read_bytes()).hexdigest() == stated
        )
    assert list(figure["user_files"].values()) == [hashlib.sha256(NOISE.encode()).hexdigest()]
    for record in (table, figure, *(records.of_data(original / name) for name in figure["inputs"])):
        assert record["versions"]["numpy"] == np.__version__
        assert record["versions"]["qemscale"] == qemscale.__version__
        assert record["commit"]


def test_new_settings_redraw_without_snakemakes_folder_or_its_triggers(folder):
    before = float(column(folder / f"{TABLE}.csv", "shots")[0])
    settings = ["budgets={n_qubits: 98}", "machine={wall_time: 10min}"]
    options = ["--cores", "1", "--rerun-triggers", "mtime", "--config", *settings]
    call(snakemake(folder, "table1", *options))
    assert float(column(folder / f"{TABLE}.csv", "shots")[0]) == pytest.approx(before / 12)


def test_edits_are_kept_and_an_emptied_file_is_made_again(folder):
    notebook = nbformat.read(folder / NOTEBOOK, 4)
    notebook.cells.append(nbformat.v4.new_markdown_cell("My own remark."))
    nbformat.write(notebook, folder / NOTEBOOK)
    whole = (folder / f"{TABLE}.csv").read_text()
    (folder / f"{TABLE}.csv").write_text("")
    (folder / f"{TABLE}.tex").write_text("my own table")
    output = run(folder, "table1", "--config", "budgets.n_qubits=98", "machine.wall_time=2h")
    assert (folder / f"{TABLE}.csv").read_text() == whole
    copies = {path.suffix: path for path in folder.glob("figures/**/edited/*")}
    assert set(copies) == {".ipynb", ".tex"}
    assert "My own remark." in copies[".ipynb"].read_text(encoding="utf-8")
    assert copies[".tex"].read_text() == "my own table"
    assert all(str(path.relative_to(folder)) in output for path in copies.values())


def test_an_executed_notebook_keeps_its_settings_and_names_the_command_for_others(
    folder, monkeypatch
):
    def by_hand(name, old, new):
        path, done = folder / "figures/quick/notebooks" / name, folder / "done.ipynb"
        text = path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        execution.execute(path, done, {}, folder / "failed.ipynb")
        return done.read_text(encoding="utf-8")

    monkeypatch.chdir(folder / "figures/quick/notebooks")
    before = (folder / f"{TABLE}.csv").stat().st_mtime_ns
    shown = by_hand("table1.ipynb", r"budgets.depth\": 100", r"budgets.depth\": 70")
    assert "$N=98$, $L=70$" in shown
    assert (folder / f"{TABLE}.csv").stat().st_mtime_ns == before
    with pytest.raises(
        InputError, match=r"run fig10 --config preset=quick .*threshold_scan.depth=5"
    ):
        by_hand("fig10_threshold_scaling.ipynb", r"scan.depth\": 3", r"scan.depth\": 5")


def test_data_of_other_versions_and_of_earlier_releases_is_kept_and_reported(folder):
    (old,), (fit,) = folder.glob("data/zne_optimum/*"), folder.glob("data/threshold_fit/*")
    record = records.of_data(fit)
    record["versions"]["numpy"] = "1.2.3"
    for path, made_by in (old, None), (fit, record):
        result = store.load(path)
        store.save(path, result.kind, result.parameters, result.arrays, made_by=made_by)
    output = run(folder, *(str(path.relative_to(folder)) for path in (old, fit)))
    assert "Nothing to be done" in output
    assert "1 result made with other versions (numpy 1.2.3): kept" in output
    assert "1 data file from an earlier release" in output


def test_a_file_saved_again_after_the_plan_does_not_reach_the_jobs(tmp_path, monkeypatch):
    monkeypatch.chdir(start(tmp_path))
    (tmp_path / "n.csv").write_text(NOISE)
    copy = tmp_path / freeze({"device.noise": "n.csv"}, tmp_path).device.noise
    (note,) = user_files.notes_on(copy)
    (tmp_path / "n.csv").write_text(NOISE.replace("0.001", "0.009"))
    # As on a cluster, whose job reads the config again and sees the other rates.
    target = f"data/sample/qubits-3_depth-1_eps-0.002_seed-1_device-{note.stem}.npz"
    run(tmp_path, target, "--config", "device.noise=n.csv")
    assert sorted(store.load(target)["rates"]) == [0.001, 0.002, 0.003]
    copy.write_text(NOISE.replace("0.001", "0.009"))
    with pytest.raises(InputError, match="does not hold the file"):
        user_files.kept(note.stem)


def test_the_users_own_python_and_plot_settings_change_nothing(original, tmp_path):
    folder = shutil.copytree(original, tmp_path / "copy")
    startup = tmp_path / "ipython/profile_default/startup"
    startup.mkdir(parents=True)
    (startup / "mine.py").write_text(
        "import os, matplotlib.pyplot as plt\nplt.style.use('dark_background')\nos.chdir('/')"
    )
    (folder / "matplotlibrc").write_text("text.usetex: True\nsavefig.bbox: tight\naxes.grid: True")
    (tmp_path / "other/scipy").mkdir(parents=True)
    for path in (tmp_path / "other/scipy/__init__.py", folder / "random.py", folder / "stim.py"):
        path.write_text("raise SystemExit('a stray module')")
    mine = {"IPYTHONDIR": tmp_path / "ipython", "PYTHONPATH": tmp_path / "other"}
    mine["PYTHONSTARTUP"] = startup / "mine.py"
    (folder / f"{FIG10}.png").unlink()
    command = snakemake(folder, "fig10", "--cores", "1", "--config", "device={noise: my noise.csv}")
    call(command, env=os.environ | {name: str(path) for name, path in mine.items()})
    assert (folder / f"{FIG10}.png").read_bytes() == (original / f"{FIG10}.png").read_bytes()


def test_a_dead_kernel_is_named_and_its_notebook_kept(tmp_path):
    cells = [nbformat.v4.new_code_cell(code) for code in ("6 * 7", "import os; os._exit(9)")]
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})
    nbformat.write(notebook, tmp_path / "dies.ipynb")
    with pytest.raises(InputError, match=r"(?s)kernel of dies.ipynb was killed.*failed.ipynb"):
        execution.execute(tmp_path / "dies.ipynb", tmp_path / "out", {}, tmp_path / "failed.ipynb")
    assert (
        nbformat.read(tmp_path / "failed.ipynb", 4).cells[0].outputs[0].data["text/plain"] == "42"
    )


def test_an_export_redraws_its_figures_elsewhere_without_computing(folder, wheel_command, tmp_path):
    assert "1 job," in run(folder, "export")
    there = tmp_path / "empty"
    with zipfile.ZipFile(folder / "figures/quick/export.zip") as archive:
        archive.extractall(there)
    sums = [line.split("  ", 1) for line in (there / "SHA256SUMS").read_text().splitlines()]
    files = {path for path in there.rglob("*") if path.is_file()}
    assert {there / name for _, name in sums} == files - {there / "SHA256SUMS"}
    assert all(hashlib.sha256((there / name).read_bytes()).hexdigest() == s for s, name in sums)
    assert (there / "requirements.lock").read_bytes() == (
        places.HOME / "requirements.lock"
    ).read_bytes()
    assert "Not built, and so not shown: fig01" in (there / "figures/quick/report.html").read_text()
    data = {path: path.stat().st_mtime_ns for path in there.glob("data/*/*.npz")}
    assert len(data) == len(list(folder.glob("data/*/*.npz")))
    shutil.rmtree(there / "figures")
    for line in (there / "README.txt").read_text().splitlines():
        if line.startswith("    "):
            command = line.replace("qemscale", shlex.quote(str(wheel_command)))
            call(["sh", "-c", command], cwd=there)
    for name in (f"{TABLE}.csv", f"{FIG10}.csv", f"{FIG10}.png", f"{FIG10}.pdf"):
        assert (there / name).read_bytes() == (folder / name).read_bytes()
    assert {path: path.stat().st_mtime_ns for path in there.glob("data/*/*.npz")} == data


def test_there_is_nothing_to_export_from_an_empty_folder(tmp_path):
    assert "nothing has been built" in run(start(tmp_path), "export", status=1)


def test_any_history_ends_in_the_numbers_of_a_fresh_folder(tmp_path):
    chance, used, settings = random.Random(1), start(tmp_path / "used"), {}
    choices = {
        "seed": [1, 2],
        "machine.wall_time": ["2h", "10min"],
        "threshold_scan.depth": [2, 3],
        "device.noise": ["n.csv"],
    }
    victims = [".snakemake", "data/sample", "data/thresholds", "figures/quick/manifest.json"]

    def step(folder, *targets):
        words = [f"{key}={value}" for key, value in settings.items()]
        run(folder, *targets, "--rerun-triggers", "mtime", "--config", "preset=quick", *words)

    for _ in range(5):
        for key in chance.sample(sorted(choices), 2):
            settings[key] = chance.choice(choices[key])
        noise = NOISE + chance.choice(["", "YYI,0.004\n"])
        (used / "n.csv").write_text(noise)
        step(used, *chance.choice([["table1"], ["fig10"], ["table1", "fig10"]]))
        victim = used / chance.choice(victims)
        shutil.rmtree(victim) if victim.is_dir() else victim.unlink(missing_ok=True)
    fresh = start(tmp_path / "fresh")
    (fresh / "n.csv").write_text(noise)
    for folder in (used, fresh):
        step(folder, "table1", "fig10")
    for name in (TABLE, FIG10):
        assert (used / f"{name}.csv").read_text() == (fresh / f"{name}.csv").read_text()
