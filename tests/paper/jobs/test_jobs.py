"""The parts of the jobs' runtime that need no Snakemake run."""

import json
import os
import re

import pytest
from snakemake.io import regex_from_filepattern, update_wildcard_constraints

from qemscale.paper.jobs import code_digest, launch, places, tasks
from qemscale.paper.jobs.failures import failure_cause
from running import call

CODE = '"""Old."""\ndef f(x):\n    """Old."""\n    return x + 1\n'


def digest(folder, name, text):
    """In a folder of its own, because files are read once."""
    path = folder / str(len(list(folder.iterdir()))) / name
    path.parent.mkdir()
    path.write_text(text, encoding="utf-8")
    return code_digest.digest(path)


@pytest.mark.parametrize(
    ("edited", "same"),
    [
        ("def f( x ):  # why\r\n\r\n  return (x\n + 1)", True),
        (CODE.replace("Old", "New"), True),
        (CODE.replace("+ 1", "+ 1.0"), False),
        (CODE.replace('"""Old."""\n    return', 'print("Old.")\n    return'), False),
        (CODE + "def broken(", False),
    ],
)
def test_the_digest_follows_meaning_and_not_wording(tmp_path, edited, same):
    assert (digest(tmp_path, "a.py", CODE) == digest(tmp_path, "a.py", edited)) == same


def test_a_notebooks_prose_counts_and_its_outputs_and_comments_do_not(tmp_path):
    def notebook(prose, code, outputs):
        cells = [{"cell_type": "markdown", "metadata": {}, "source": [prose]}]
        cells += [{"cell_type": "code", "metadata": {}, "source": [code], "outputs": outputs}]
        return digest(tmp_path, "a.ipynb", json.dumps({"cells": cells}))

    first = notebook("Text", "x = 1", [])
    assert first == notebook("Text", "x = 1  # one", [{"text": "1"}])
    assert first not in (notebook("Other", "x = 1", []), notebook("Text", "x = 2", []))


@pytest.mark.parametrize(
    ("code", "found"),
    [
        ("def f():\n    try:\n        from qemscale.zne import fit\n    finally:\n        0", True),
        ("from qemscale import extrapolate", True),
        ("import qemscale as q", True),
        ("%time x = 1\nimport qemscale.zne.fit", True),
        ("if TYPE_CHECKING:\n    from qemscale.zne import fit", False),
        ("from qemscale import store", False),
    ],
)
def test_every_way_of_importing_is_followed(tmp_path, code, found):
    (tmp_path / "a.py").write_text(code)
    assert (places.PACKAGE / "zne" / "fit.py" in code_digest.reached(tmp_path / "a.py")) == found


def test_no_data_depends_on_the_configs_code_or_the_plots():
    scripts = [path for path in places.SCRIPTS.glob("*.py") if "def compute(" in path.read_text()]
    assert places.SCRIPTS / "tem_map.py" in scripts
    reached = code_digest.reached(launch.RUNNER, *scripts)
    assert not {path.parent.name for path in reached} & {"config", "notebooks", "plotting"}


@pytest.mark.parametrize("device", [None, "x0123abc"])
def test_wildcards_give_back_the_parameters_of_a_files_name(device):

    job = {"eps": 1e-12, "device": device, "bonds": [2, 4], "method": "auto"}
    pattern = update_wildcard_constraints(tasks.pattern(*job), {}, tasks.constraints(*job))
    wildcards = re.match(regex_from_filepattern(pattern), tasks.key(job)).groupdict()
    assert tasks.from_wildcards(wildcards) == {k: v for k, v in job.items() if v is not None}


def test_a_fault_is_named_without_its_traceback_and_only_for_its_own_attempt(tmp_path):
    order = {"script": "spread", "outputs": ["data/spread/area-9.npz"]}
    order |= {"inputs": {}, "options": {}, "threads": 1, "code": ""}
    (tmp_path / "order").write_text(json.dumps(order))
    # A user's file must not stand in for a module of Python's.
    (tmp_path / "random.py").write_text("raise SystemExit(9)")
    command = ["sh", "-c", '"$@" job.log < order', "sh", *launch.command(conda=False)]
    assert call(command, status=1, cwd=tmp_path, env=os.environ | {places.QUIET: "1"}) == ""
    log = tmp_path / "job.log"
    assert "Traceback" in log.read_text()
    assert failure_cause(log).startswith("KeyError: ")
    assert "\n" not in failure_cause(log)
    log.write_text(log.read_text() + log.read_text().splitlines()[0] + "\n")
    assert failure_cause(log) is None


def test_a_conda_job_sees_the_library_and_none_of_its_neighbours(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (setting,) = (word for word in launch.command(conda=True) if word.startswith("PYTHONPATH="))
    (only,) = (tmp_path / setting.partition("=")[2]).iterdir()
    assert only.resolve() == places.PACKAGE
