"""Notebooks and scripts that were copied from release 0.1.0 keep working."""

import inspect
import pkgutil
import runpy
import sys
from collections import namedtuple
from importlib import import_module
from types import SimpleNamespace

import pytest

import qemscale
from qemscale import moved, store
from qemscale.config import describe
from qemscale.core.sampling import sample_cliffords
from qemscale.jobs import meaning, samples, tasks
from qemscale.progress import log
from running import ROOT, call

FIXTURES = ROOT / "tests" / "fixtures"


def _accepts(function, parameters):
    """Whether the shortest call of the release still binds, and the longest to the same names."""
    old = inspect.signature(eval(f"lambda {parameters}: None")).parameters.values()
    for given in ([p for p in old if p.default is p.empty], old):
        named = {p.name: p.name for p in given if p.kind is p.KEYWORD_ONLY}
        placed = [p.name for p in given if p.name not in named]
        try:
            bound = inspect.signature(function).bind(*placed, **named)
        except TypeError:
            return False
        # A starred parameter binds a tuple.
        if any(value not in (name, (name,)) for name, value in bound.arguments.items()):
            return False
    return True


def test_what_the_releases_notebooks_and_scripts_used_takes_the_same_arguments():
    broken = []
    for line in (FIXTURES / "names_format1.txt").read_text(encoding="utf-8").splitlines():
        name, called, parameters = line.removesuffix(")").partition("(")
        found = pkgutil.resolve_name(f"qemscale.{name}")
        if called and not _accepts(found, parameters):
            broken.append(line)
    assert broken == []


@pytest.mark.parametrize(("old", "new"), moved.MODULES.items())
def test_an_old_module_is_the_present_one_and_a_rule_depends_on_it(old, new):
    old, new = f"qemscale.{old}", f"qemscale.{new}"
    assert import_module(old) is import_module(new)
    assert import_module(new).__spec__.name == new
    assert meaning.modules(old) == meaning.modules(new) != []


def test_old_names_within_a_moved_package_or_a_module_that_stayed():
    from qemscale.pipeline.figures import base

    from qemscale.config.figures.base import Figure
    from qemscale.theory.corrected import exact_bond

    assert base.Figure is Figure
    assert exact_bond(7) == 4**3
    with pytest.raises(ModuleNotFoundError):
        import_module("qemscale.pipeline.pages")


def test_a_released_script_stores_its_result(tmp_path):
    sample, output = tmp_path / "sample.npz", tmp_path / "data" / "tem_map" / "map.npz"
    arrays = samples.pack(sample_cliffords(4, 3, 1), qemscale.sample_noise(4, 3, 0.01))
    store.save(sample, "sample", {}, arrays)
    parameters = {"bond": 16, "method": "svd", "observables": 5, "seed": 1}
    rule = SimpleNamespace(
        input=namedtuple("Inputs", "sample")(str(sample)),
        output=[str(output)],
        log=[str(tmp_path / "log")],
        wildcards=SimpleNamespace(key=tasks.key(parameters)),
        resources=SimpleNamespace(checkpoint_seconds=60),
        threads=1,
    )
    with pytest.MonkeyPatch.context() as patch:
        # The script takes over the library's logger, as a job does.
        for name in ("handlers", "propagate", "level"):
            patch.setattr(log, name, getattr(log, name))
        runpy.run_path(str(FIXTURES / "script_format1.py"), {"snakemake": rule})
    result = store.load(output)
    assert result.parameters == parameters
    assert result["errors"] == pytest.approx([0] * 5, abs=1e-5)
    assert "finished" in (tmp_path / "log").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_the_released_command_that_describes_the_config(monkeypatch):
    written = []
    monkeypatch.setattr(store, "write_text", lambda _, text: written.append(text))
    monkeypatch.delitem(sys.modules, "qemscale.pipeline.describe", raising=False)
    runpy.run_module("qemscale.pipeline.describe", run_name="__main__")
    assert written == list(describe.generated_files().values())


def test_importing_qemscale_loads_none_of_this():
    code = "import sys, qemscale; print(*(m for m in sys.modules if 'qemscale.' in m))"
    assert call([sys.executable, "-c", code]).split() == ["qemscale.moved"]
