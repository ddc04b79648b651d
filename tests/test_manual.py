"""The manual says what the code does."""

import pkgutil
import re

import pytest

from running import ROOT


def read(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", sorted(set(re.findall(r"`(\w+\.[\w.]+)`", read("equations.md")))))
def test_every_equation_leads_to_a_function(name):
    found = pkgutil.resolve_name(f"qemscale.{name}")
    assert callable(found) or hasattr(found, "__get__")
