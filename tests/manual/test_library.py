"""Every public name is documented, with an example that runs, and the library page is current."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

pytest.importorskip("qiskit")
pytest.importorskip("samplomatic")

import qemscale
import qemscale.qiskit
import write_library
from write_library import find, members, sections

NAMES = [*qemscale.__all__, *(f"qiskit.{name}" for name in qemscale.qiskit.__all__)]
PACKAGE = Path(qemscale.__file__).parent
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    for path in PACKAGE.rglob("*.py")
    if re.search(r"(?m)^ *>>> ", path.read_text(encoding="utf-8"))
)


def test_the_page_lists_every_name_and_is_current():
    assert sorted(" ".join(write_library.TOPICS.values()).split()) == sorted(NAMES)
    page = write_library.PAGE.read_text(encoding="utf-8")
    assert page == write_library.page(), "run `python docs/write_library.py`"


def _gaps(function, owner=None):
    """What the docstring of a function, or of a method of `owner`, leaves out."""
    parts, signature = sections(function), inspect.signature(function)
    wanted = [name for name in signature.parameters if name != "self"]
    keys = re.findall(r"(?m)^(\S[^:]*):", parts.get("Args", ""))
    if sorted(re.findall(r"\w+", " ".join(keys))) != sorted(wanted):
        yield f"Args for {wanted}"
    if signature.return_annotation not in (None, signature.empty) and "Returns" not in parts:
        yield "Returns"
    if wanted and "Raises" not in parts:
        yield "Raises"
    in_class = owner and f".{function.__name__}(" in sections(owner)["Example"]
    if "Example" not in parts and not in_class:
        yield "Example"


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_states_its_arguments_result_errors_and_example(name):
    thing = find(name)
    assert sections(thing)[""]
    assert ">>>" in sections(thing)["Example"]
    gaps = []
    if not inspect.isclass(thing) or "Args" in sections(thing):
        gaps += _gaps(thing)
    for key, member in (members(thing) if inspect.isclass(thing) else {}).items():
        assert sections(member)[""], key
        gaps += [f"{key}: {gap}" for gap in (_gaps(member, thing) if callable(member) else ())]
    assert gaps == []


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_print_what_they_show(module):
    failed, tried = doctest.testmod(import_module(module))
    assert tried > failed == 0
