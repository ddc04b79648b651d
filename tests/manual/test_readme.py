"""The README's Qiskit example."""

import re

import nbformat
import pytest

from running import ROOT

BLOCKS = re.findall(r"```python\n(.*?)\n```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
(EXAMPLE,) = (block for block in BLOCKS if "TemEstimator" in block)


def test_the_example_is_the_tutorials_opening():
    cells = nbformat.read(ROOT / "notebooks" / "tutorial.ipynb", as_version=4).cells
    assert next(cell.source for cell in cells if cell.cell_type == "code") == EXAMPLE


def test_the_example_prints_the_ideal_value_within_its_error(capsys):
    pytest.importorskip("samplomatic")
    pytest.importorskip("qiskit_aer")
    from qiskit.quantum_info import Pauli, Statevector

    names = {}
    exec(EXAMPLE, names)
    value, stderr = map(float, re.findall(r"[\d.]+", capsys.readouterr().out))
    ideal = Statevector(names["circuit"]).expectation_value(Pauli("IZI"))
    noisy = names["result"].metadata["unmitigated_evs"]
    assert abs(value - ideal) < 3 * stderr < abs(noisy - ideal)
