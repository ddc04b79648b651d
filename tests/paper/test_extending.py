"""docs/contributing.md, followed step by step."""

import csv
import json
import re
import textwrap

import pytest

import qemscale
from running import ROOT, call, copy_of_the_project, launcher

STEP = re.compile(r"^\*\*\d\. .*?`((?:workflow|notebooks)/\S+)`.*?```.*?\n(.*?)```", re.M | re.S)


@pytest.mark.workflow
def test_the_guide_adds_a_figure_in_five_places(tmp_path):
    home = copy_of_the_project(tmp_path / "mine")
    (home / "config.yaml").write_text("preset: quick\nthreshold_scan.widths: [4, 6]\n")
    steps = STEP.findall((ROOT / "docs" / "contributing.md").read_text(encoding="utf-8"))
    assert len(steps) == 5
    (section, field), *appended, (notebook, code) = steps

    text = (home / section).read_text(encoding="utf-8")
    docstring = re.search(r'class ThresholdScan\(Section\):\n.*"""\n\n', text)[0]
    text = text.replace(docstring, docstring + textwrap.indent(field, "    "))
    (home / section).write_text(text, encoding="utf-8")
    for name, addition in appended:
        with (home / name).open("a", encoding="utf-8") as file:
            file.write(f"\n\n{addition}")
    copy = json.loads((home / "notebooks" / "fig10_threshold_scaling.ipynb").read_bytes())
    parameters, first, *_ = (cell for cell in copy["cells"] if cell["cell_type"] == "code")
    copy["cells"] = [parameters, first | {"source": code}]
    (home / notebook).write_text(json.dumps(copy))

    call(launcher(home, "extra_widths"), cwd=home)
    table = (home / "figures" / "quick" / "extra_widths.csv").read_text()
    _, row = csv.DictReader(table.splitlines())
    sample = qemscale.random_brickwork(6, 10, seed=1), qemscale.sample_noise(6, 10, 0.002, seed=1)
    assert (row["width"], int(row["threshold"])) == (
        "6",
        qemscale.threshold_bond_dimension(*sample),
    )
