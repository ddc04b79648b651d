"""Notebooks and scripts that were copied from a release keep working."""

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
from qemscale.core.sampling import sample_cliffords
from qemscale.paper.config import describe
from qemscale.paper.jobs import code_digest, samples, tasks
from qemscale.progress import log
from running import FIXTURES, call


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


@pytest.mark.parametrize("names", ["names_format1.txt", "names_2705a6e.txt"])
def test_a_releases_modules_and_the_names_that_it_used_take_the_same_arguments(names):
    broken = []
    for line in (FIXTURES / names).read_text(encoding="utf-8").splitlines():
        name, called, parameters = line.removesuffix(")").partition("(")
        found = pkgutil.resolve_name(f"qemscale.{name}")
        if called and not _accepts(found, parameters):
            broken.append(line)
    assert broken == []


@pytest.mark.parametrize("old", [f"qemscale.{name}" for name in moved.MODULES])
def test_an_old_module_is_the_present_one_and_a_rule_depends_on_it(old):
    new = moved.present_name(old)
    assert import_module(old) is import_module(new)
    assert import_module(new).__spec__.name == new
    assert code_digest.modules(old) == code_digest.modules(new) != []


@pytest.mark.parametrize("old", [f"qemscale.{name}" for name in moved.MEMBERS])
def test_an_old_member_is_the_present_one_and_a_rule_depends_on_it(old):
    new = moved.present_name(old)
    assert pkgutil.resolve_name(old) is pkgutil.resolve_name(new)
    assert code_digest.modules(old) == code_digest.modules(new) != []


def test_an_old_module_can_be_imported_from_its_package_before_anything_else():
    lines = [
        "from {0} import {2}".format(*f"qemscale.{name}".rpartition(".")) for name in moved.MODULES
    ]
    # A package keeps each child that was once imported, so this needs a new interpreter.
    shown = [f"{line} as found; print(found.__name__)" for line in lines]
    found = call([sys.executable, "-c", "\n".join(shown)]).split()
    assert found == [moved.present_name(f"qemscale.{name}") for name in moved.MODULES]


def test_a_name_is_followed_through_several_moves():
    from qemscale.tem.tolerance import open_account

    assert open_account.__module__ == "qemscale.tem.whole_map.expected_error"


def test_old_names_within_a_moved_package_or_a_module_that_stayed():
    from qemscale.pipeline.figures import base

    from qemscale.paper.config.figures.base import Figure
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
