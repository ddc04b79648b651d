"""The examples in the manual of circuits, noise and binding."""

import re

import pytest

from running import ROOT

pytest.importorskip("qiskit")


def test_the_manuals_examples_print_what_they_say(capsys):
    pytest.importorskip("samplomatic")
    page = (ROOT / "docs" / "devices.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", code) != []
