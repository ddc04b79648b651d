"""The files that describe the project stay in step with it."""

import json
import re
import tomllib
from collections import Counter

import pytest
import yaml
from packaging.requirements import Requirement

import qemscale
from qemscale.paper.config.catalogue import FIGURES
from running import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_the_conda_environment_lists_the_same_packages():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    (from_pip,) = (item["pip"] for item in listed if isinstance(item, dict))
    own = {"pip", "immutables", f"python{PROJECT['requires-python']}"}
    assert {*(item for item in listed if isinstance(item, str)), *from_pip} == {
        *PROJECT["dependencies"],
        *own,
    }


def test_packages_before_version_1_have_an_upper_bound():
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "requirements.lock").read_text(), re.M))
    groups = {**PROJECT["optional-dependencies"], "dev": PROJECT["dependencies"]}
    for wanted in (Requirement(name) for group in groups.values() for name in group):
        if pins[wanted.name].startswith("0."):
            assert any(bound.operator == "<" for bound in wanted.specifier), wanted


def test_no_two_classes_share_a_name():
    source = "".join(path.read_text("utf-8") for path in ROOT.glob("workflow/qemscale/**/*.py"))
    names = Counter(re.findall(r"^class (\w+)", source, re.MULTILINE))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_lock_file_pins_every_dependency_and_names_no_host():
    text = (ROOT / "requirements.lock").read_text()
    assert "://" not in text
    pins = re.findall(r"^([\w.-]+)==(\S+)", text, re.MULTILINE)
    extras = [name for group in PROJECT["optional-dependencies"].values() for name in group]
    for wanted in map(Requirement, [*PROJECT["dependencies"], *extras]):
        versions = [version for name, version in pins if name == wanted.name]
        assert versions, wanted
        assert all(version in wanted.specifier for version in versions), wanted


def test_every_notebook_is_in_the_catalogue():
    assert {path.stem for path in ROOT.glob("notebooks/*.ipynb")} == {*FIGURES, "tutorial"}


@pytest.mark.parametrize("name", FIGURES)
def test_notebooks_are_stored_clean_with_their_parameters(name):
    cells = json.loads((ROOT / "notebooks" / f"{name}.ipynb").read_text(encoding="utf-8"))["cells"]
    assert not any(cell.get("outputs") for cell in cells)
    assert sum("parameters" in cell["metadata"].get("tags", []) for cell in cells) == 1


def test_the_citation_has_the_version():
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"]
        == qemscale.__version__
    )
