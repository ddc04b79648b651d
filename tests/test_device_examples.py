"""The examples in the docstrings and the manual of circuits, noise and binding."""

import doctest
import re
from importlib import import_module
from pathlib import Path

import pytest

pytest.importorskip("qiskit")


@pytest.mark.parametrize(
    "name",
    [
        "core.circuit",
        "core.noise",
        "core.sampling",
        "device.binding",
        "device.damping",
        "formats.noise",
    ],
)
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(import_module(f"qemscale.{name}"))
    assert failed == 0 < attempted


def test_the_manuals_examples_print_what_they_say(capsys):
    pytest.importorskip("samplomatic")
    page = (Path(__file__).parents[1] / "docs" / "devices.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code) != []
