"""The whole `quick` workflow, from the installed package."""

import csv
import json
import re
import shutil
from html.parser import HTMLParser

import pytest
from PIL import Image

from qemscale.errors import InputError
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.notebooks import execution
from qemscale.paper.report import provenance
from qemscale.paper.sweep import table
from qemscale.paper.sweep.overlays import OVERLAYS
from qemscale.paper.sweep.plot import overlay_plot
from reference_run import CLAIMS
from running import ROOT, call

pytestmark = [pytest.mark.workflow, pytest.mark.xdist_group("quick")]


def test_the_catalogue_has_the_whole_paper():
    targets = {figure.target for figure in FIGURES.values()}
    assert targets >= {"table1", *(f"fig{number:02}" for number in range(1, 15))}


@pytest.mark.parametrize("name", FIGURES)
def test_each_figure_comes_with_its_numbers_and_notebook(quick_run, name):
    folder = quick_run / "figures" / "quick"
    rows = list(csv.DictReader((folder / f"{name}.csv").read_text(encoding="utf-8").splitlines()))
    assert len(rows) > 1
    cells = json.loads((folder / "notebooks" / f"{name}.ipynb").read_text(encoding="utf-8"))[
        "cells"
    ]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert not [output["text"] for output in outputs if output.get("name") == "stderr"]
    if name == "table1":
        assert r"\begin{tabular}" in (folder / "table1.tex").read_text(encoding="utf-8")
        return
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    with Image.open(folder / f"{name}.png") as image:
        assert len(image.convert("RGB").getcolors(2**24)) > 100


@pytest.mark.parametrize("name", [n for n in FIGURES if n[:5] not in ("fig03", "fig04", "fig06")])
def test_a_sweep_finds_something_to_plot_in_each_table(quick_run, name):
    path, overlay = quick_run / "figures" / "quick" / f"{name}.csv", OVERLAYS[FIGURES[name].target]
    rows = table.combine([(path, {"seed": 1})])
    assert {overlay.x, overlay.y, *overlay.by, *overlay.where} <= set(rows[0])
    table.average(rows, ["seed"], overlay)
    plot = overlay_plot(name, rows, ["seed"], overlay)
    assert 1 <= len(plot.axes) <= 30


def test_a_run_shows_its_plan_and_ends_by_naming_the_report(quick_run):
    output = (quick_run.parent / "output").read_text(encoding="utf-8")
    jobs = len(list(quick_run.glob("data/*/*.npz"))) + len(FIGURES) + len(["claims", "report"])
    assert re.search(rf"Plan for the preset 'quick': {jobs} jobs, about \d+ (s|min)", output)
    assert output.endswith(" figures/quick/report.html\n")
    assert len(output.encode()) < 15_000


def test_snakemakes_report_has_the_figures_with_their_captions(quick_run, wheel_command, tmp_path):
    options = ["--config", "preset=quick", "--report", tmp_path / "report.html"]
    call([wheel_command, "run", *options], cwd=quick_run)
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    for figure in FIGURES.values():
        assert f"{figure.name}.{'md' if figure.name == 'table1' else 'png'}" in text
        assert max(re.findall(r"[A-Za-z ]+", figure.caption), key=len) in text


def test_the_ledger_judges_what_it_can(quick_run):
    text = (quick_run / "figures" / "quick" / "claims.json").read_text(encoding="utf-8")
    entries = {entry["id"]: entry for entry in json.loads(text)}
    assert len(entries) >= 50
    assert all({"where", "paper", "computed", "note"} <= set(entry) for entry in entries.values())
    assert entries["parity_halved"]["verdict"] == "reproduced"
    assert entries["three_cnots_general"]["verdict"] == "differs"
    assert entries["floor_low"]["verdict"] == "out_of_scale"


def test_the_report_is_complete_and_loads_nothing(quick_run):
    tags = []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append((tag, dict(attributes)))

    text = (quick_run / "figures" / "quick" / "report.html").read_text(encoding="utf-8")
    Reader().feed(text)
    assert {found.get("id") for _, found in tags} >= {*FIGURES, "ledger", "run"}
    assert all(found["src"].startswith("data:") for _, found in tags if "src" in found)
    assert sum(tag == "img" for tag, _ in tags) == len(FIGURES) - 1
    assert not any(tag == "script" for tag, _ in tags)


def test_a_preset_of_ones_own_gets_its_report(quick_run, wheel_command, tmp_path):
    shutil.copytree(quick_run / "figures" / "quick", tmp_path / "figures" / "mine")
    (tmp_path / "config.yaml").write_text("preset: mine\npresets: {mine: {seed: 4}}")
    call([wheel_command, "run", "built_report"], cwd=tmp_path)
    text = (tmp_path / "figures" / "mine" / "built_report.html").read_text(encoding="utf-8")
    assert "<b>mine</b>" in text
    assert text.count("Made with other settings") == len(FIGURES)


def test_a_second_run_does_nothing(quick_run, wheel_command):
    command = [wheel_command, "run", "--config", "preset=quick", "--snakemake-output"]
    output = call(command, cwd=quick_run)
    assert "Building DAG" in output
    assert "Nothing to be done" in output


def test_a_released_notebook_runs_by_hand_and_writes_nothing(quick_run, tmp_path, monkeypatch):
    picture = quick_run / "figures" / "quick" / "fig08_error_against_bond.png"
    written = picture.stat().st_mtime_ns
    (quick_run / "notebooks").mkdir()
    monkeypatch.chdir(quick_run / "notebooks")
    source = ROOT / "tests" / "fixtures" / "notebook_format1.ipynb"
    execution.execute(source, tmp_path / "done.ipynb", {}, tmp_path / "failed.ipynb")
    assert "Showing the 'quick' preset" in (tmp_path / "done.ipynb").read_text(encoding="utf-8")
    assert picture.stat().st_mtime_ns == written


def test_a_notebook_without_data_names_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source, failed = ROOT / "notebooks" / "fig10_threshold_scaling.ipynb", tmp_path / "failed.ipynb"
    with pytest.raises(InputError):
        execution.execute(source, tmp_path / "done.ipynb", {}, failed)
    cells = json.loads(failed.read_text(encoding="utf-8"))["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    ((shown,),) = (output["traceback"] for output in outputs if "traceback" in output)
    assert shown.endswith("qemscale run fig10 --config preset=laptop")


def test_publishing_copies_the_run_with_its_record(quick_run, wheel_command):
    call([wheel_command, "run", "--config", "preset=quick", "publish"], cwd=quick_run)
    gallery = quick_run / "figures" / "reference"
    links = re.findall(r"\]\(([^)]+)\)", (gallery / "README.md").read_text(encoding="utf-8"))
    assert len(links) > 2 * len(FIGURES)
    assert all((gallery / link).exists() for link in links)
    record = json.loads((quick_run / "data" / "reference" / "provenance.json").read_text())
    assert record["config"]["preset"] == "quick"
    (notebooks,) = (rule for rule in record["run_times"] if rule["rule"] == "notebooks")
    assert min(notebooks["seconds"], notebooks["cpu_seconds"]) > 0


def test_publishing_what_is_built_replaces_only_that(quick_run, wheel_command, tmp_path):
    for folder in ("data", "figures"):
        shutil.copytree(quick_run / folder, tmp_path / folder, ignore=lambda *_: ["reference"])
        shutil.copytree(ROOT / folder / "reference", tmp_path / folder / "reference")
    for path in tmp_path.glob("figures/quick/*.csv"):
        if not path.name.startswith("fig10"):
            path.unlink()
    command = [wheel_command, "run", "publish_built", "--config", "preset=quick"]
    assert "shows the preset 'large'" in call(command, cwd=tmp_path, status=1)
    record = tmp_path / "data" / "reference" / "provenance.json"
    record.write_text(record.read_text().replace('"preset": "large"', '"preset": "quick"'))
    call(command, cwd=tmp_path)
    changed = [
        path.name
        for path in record.parent.glob("*.csv")
        if path.read_bytes() != (ROOT / path.relative_to(tmp_path)).read_bytes()
    ]
    assert changed == ["fig10_threshold_scaling.csv"]
    rows = {row["id"]: row for row in json.loads((record.parent / "claims.json").read_bytes())}
    assert rows["threshold_coefficient"]["verdict"] == "out_of_scale"
    assert rows["floor_low"] == CLAIMS["floor_low"]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_record_says_when_the_code_was_edited(tmp_path):
    git = ["git", "-C", tmp_path, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    call([*git, "init"])
    call([*git, "commit", "--allow-empty", "--no-verify", "--no-gpg-sign", "--message=empty"])
    (tmp_path / "notes.md").touch()
    clean = provenance.commit(tmp_path)
    assert call([*git, "rev-parse", "HEAD"]).startswith(clean)
    (tmp_path / "Snakefile").touch()
    assert provenance.commit(tmp_path) == f"{clean}-dirty"


@pytest.mark.skipif(not (ROOT / ".git").exists() or not shutil.which("git"), reason="needs git")
def test_a_git_install_writes_a_config_that_the_run_obeys(install, tmp_path):
    command = install(f"git+{ROOT.as_uri()}")
    call([command, "init"], cwd=tmp_path)
    config = tmp_path / "config.yaml"
    edited = config.read_text(encoding="utf-8").replace("seed: 1 ", "seed: 77")
    config.write_text(edited, encoding="utf-16")
    (note,) = command.parents[1].glob("lib/*/site-packages/qemscale/bundle/COMMIT")
    assert call(["git", "rev-parse", "HEAD"], cwd=ROOT).startswith(provenance.commit(note.parent))
    assert "exists" in call([command, "init"], status=2, cwd=tmp_path)
    plan = call([command, "run", "--dry-run"], cwd=tmp_path)
    assert "wildcards: qubits=30, depth=30, eps=0.002, seed=77" in plan
    assert re.search(r"jobs, about \d+ min", plan)
    assert not re.search(r"\.py\b", plan)
    assert all(f"figures/laptop/{name}.csv" in plan for name in FIGURES)
