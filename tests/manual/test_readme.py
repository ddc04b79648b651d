"""The README's Qiskit example, which tests/qiskit/test_estimator.py runs with the tutorial."""

import re

import nbformat

from running import ROOT

BLOCKS = re.findall(r"```python\n(.*?)\n```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
(EXAMPLE,) = (block for block in BLOCKS if "MitigatedEstimator(" in block)


def test_the_example_is_the_tutorials_opening():
    cells = nbformat.read(ROOT / "notebooks" / "tutorial.ipynb", as_version=4).cells
    assert next(cell.source for cell in cells if cell.cell_type == "code") == EXAMPLE
