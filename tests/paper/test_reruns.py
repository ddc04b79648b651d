"""What reruns after an edit, a copy, a damaged file or a change of settings."""

import json
import os
import re
import shutil

import numpy as np
import pytest

from qemscale import store
from qemscale.paper.jobs import samples
from running import ROOT, call, copy_of_the_project, launcher, snakemake

pytestmark = [pytest.mark.workflow, pytest.mark.xdist_group("reruns")]

SMALL = "preset: quick\nbond_scan: {n_qubits: 8, depth: 6, max_bonds: 8}\n"


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A copy of the project, in a path with spaces, that has made a small Fig. 8."""
    home = copy_of_the_project(tmp_path_factory.mktemp("edits") / "my copy")
    (home / "config.yaml").write_text(SMALL)
    call(snakemake(home, "fig08", "--cores", "2", home=home))
    return home


@pytest.fixture
def edit():
    """Changes a file for the length of one test."""
    originals = []

    def change(path, function):
        originals.append((path, path.read_bytes(), path.stat()))
        path.write_bytes(function(path.read_bytes()))
        assert path.read_bytes() != originals[-1][1]

    yield change
    for path, contents, status in originals:
        path.write_bytes(contents)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def would_run(checkout, *arguments, target="fig08"):
    plan = call(snakemake(checkout, target, "--dry-run", *arguments, home=checkout))
    return sorted(re.findall(r"^ *(?:local)?rule (\w+):$", plan, re.MULTILINE))


def test_changing_one_error_rate_reruns_only_its_maps(checkout):
    same = ["bond_scan={error_rates: [2e-3, 2.2%]}", "machine={drift: 0.05}"]
    assert would_run(checkout, "--config", *same) == []
    changed = would_run(checkout, "--config", "bond_scan={error_rates: [0.002, 0.01]}")
    assert changed == ["fig08", "sample", "tem_map"]


def test_an_edit_reruns_only_the_users_of_that_code(checkout, edit):
    def change(module):
        edit(checkout / "workflow" / "qemscale" / module, lambda text: text + b"EDITED = True\n")
        return would_run(checkout)

    assert change("plotting/style.py") == ["fig08"]
    assert change("tensor/swept.py") == ["fig08", "tem_map", "tem_map"]
    assert change("formats/noise.py") == ["fig08", "sample", "sample", "tem_map", "tem_map"]


def test_a_copy_with_other_comments_and_docstrings_reruns_nothing(checkout, tmp_path):
    moved = tmp_path / "elsewhere"
    shutil.copytree(checkout, moved, symlinks=True, ignore=shutil.ignore_patterns(".snakemake"))
    for path in moved.glob("data/sample/*"):
        path.touch()
    for path in [*moved.glob("workflow/**/*.py"), moved / "data" / "paper_claims.yaml"]:
        text = path.read_text(encoding="utf-8")
        text = "# A remark.\n" + re.sub(r'(?m)(\A|:\n +)"""', r'\1"""Reworded. ', text)
        path.write_text(text, encoding="utf-8")
    assert would_run(moved) == []


def test_a_failed_notebook_leaves_no_result(checkout, edit):
    def fail_after_saving(text):
        return text.replace(
            b"page.save(figure, sketch.rows)", b"page.save(figure, sketch.rows); 1/0"
        )

    edit(checkout / "notebooks" / "fig04_tem_map.ipynb", fail_after_saving)
    output = call(launcher(checkout, "fig04"), cwd=checkout, status=1)
    assert re.search("Rule fig04 failed: .*ZeroDivisionError", output)
    assert "Log: logs/figures/quick/fig04_tem_map.log" in output
    assert "1 job failed" in output
    assert len(output) < 1000
    assert not list(checkout.glob("figures/**/fig04*"))
    assert list(checkout.glob("logs/**/fig04*.failed.ipynb"))


def test_a_truncated_result_is_computed_again(checkout):
    damaged = next(checkout.glob("data/tem_map/*.npz"))
    whole = store.load(damaged)
    damaged.write_bytes(damaged.read_bytes()[:500])
    call(snakemake(checkout, damaged.relative_to(checkout), "--cores", "1", home=checkout))
    assert np.array_equal(store.load(damaged)["errors"], whole["errors"])
    # The figure rests on the same numbers as before.
    assert would_run(checkout) == []


def test_an_edit_is_noticed_without_snakemakes_folder_or_the_data_in_between(checkout, tmp_path):
    moved = tmp_path / "elsewhere"
    shutil.copytree(checkout, moved, symlinks=True, ignore=shutil.ignore_patterns(".snakemake"))
    shutil.rmtree(moved / "data" / "sample")
    target = next(moved.glob("data/tem_map/*.npz")).relative_to(moved)
    assert would_run(moved, target=target) == []
    with (moved / "workflow" / "scripts" / "sample.py").open("a") as script:
        script.write("EDITED = True\n")
    assert would_run(moved, target=target) == ["sample", "tem_map"]
    assert would_run(moved, "--rerun-triggers", "mtime", target=target) == []


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        (["--config", "bond_scan={max_bonds: 3000000}"], "bond_scan.max_bonds"),
        (["--config", "sed=3"], "did you mean 'seed'"),
        (["--resources", "mem_mb=100"], "there are 0.1 GB"),
    ],
)
def test_a_bad_setting_stops_the_run_before_any_job(tmp_path, setting, named):
    output = call(snakemake(tmp_path, "--cores", "1", *setting), status=2)
    assert named in output
    assert "Traceback" not in output
    assert not (tmp_path / "data").exists()


def test_learned_noise_reaches_the_figures(tmp_path):
    name = "my <best> {device} & $HOME.csv"
    (tmp_path / name).write_text("pauli,coefficient\nXII,0.001\nIZY,0.003\nZZI,0.002\n")
    (tmp_path / "config.yaml").write_text(SMALL + f"device.noise: {name}\n")
    output = call(launcher(ROOT, "fig08"), cwd=tmp_path)
    assert output.endswith("Result: figures/quick/fig08_error_against_bond.pdf\n")
    (sample,) = tmp_path.glob("data/sample/*device-*.npz")
    _, noise = samples.load(sample)
    assert noise[0].to_sparse_list()[:2] == [("X", [0], 0.001), ("X", [2], 0.001)]
    executed = next(tmp_path.glob("figures/quick/notebooks/fig08*")).read_text(encoding="utf-8")
    assert "nominal ε = 0.00401" in json.dumps(json.loads(executed), ensure_ascii=False)
    moved = tmp_path.rename(tmp_path.with_name(f"{tmp_path.name} moved"))
    assert "Nothing to be done" in call(launcher(ROOT, "fig08", "--dry-run"), cwd=moved)
