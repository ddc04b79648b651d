"""The published reference run, and its numbers as the manual writes them."""

import csv
import json
import re
from functools import cache

import numpy as np

from running import ROOT

FOLDER = ROOT / "data" / "reference"
#: The settings of that run.
CONFIG = json.loads((FOLDER / "provenance.json").read_text(encoding="utf-8"))["config"]
#: The ledger's entries by id, each with `paper`, `computed`, `verdict` and `note`.
CLAIMS = {c["id"]: c for c in json.loads((FOLDER / "claims.json").read_text(encoding="utf-8"))}


@cache
def _table(figure):
    (path,) = FOLDER.glob(f"{figure}*.csv")
    options = {"names": True, "dtype": None, "encoding": "utf-8", "comments": None}
    with path.open(encoding="utf-8", newline="") as file:
        lines = ["\t".join(cells) for cells in csv.reader(file)]
    return np.genfromtxt(lines, delimiter="\t", **options)


def rows(figure, **wanted):
    """The rows of a figure's CSV file that hold the wanted values. A list means any of its values.

    `rows("fig08", error_rate=0.002)["median"]` is a column. An empty cell is NaN, or −1 in a column
    of integers.
    """
    table = _table(figure)
    for column, value in wanted.items():
        table = table[np.isin(table[column], value)]
    assert len(table), f"{figure} has no row with {wanted}"
    return table


def row(figure, **wanted):
    """The only such row."""
    found = rows(figure, **wanted)
    assert len(found) == 1, f"{figure} has {len(found)} rows with {wanted}"
    return found[0]


def computed(claim):
    """Our value for a claim of the ledger."""
    return CLAIMS[claim]["computed"]


def noted(claim, pattern):
    """The numbers that the groups of `pattern` find in a claim's note."""
    found = re.search(pattern, CLAIMS[claim]["note"])
    assert found, f"the note of {claim} has nothing like {pattern!r}"
    return [float(number) for number in found.groups()]


def digits(value, count=2):
    """`count` significant digits and no exponent: 0.30, −0.098, 3020."""
    rounded = float(f"{value:.{count}g}")
    places = max(count - 1 - int(f"{rounded:e}".split("e")[1]), 0)
    return f"{rounded:.{places}f}".replace("-", "−")


def percent(value, count=2):
    """0.035 as 3.5 %."""
    return f"{digits(100 * value, count)} %"


def span(values):
    """The least and the greatest, as 8 to 100."""
    return f"{min(values):g} to {max(values):g}"


def cells(*entries):
    """Neighbouring cells of a table's row."""
    return f"| {' | '.join(map(str, entries))} |"


SIGNALS = "parity", "correlator"


def errors(series, signal="parity", **more):
    panel = "ab"[SIGNALS.index(signal)]
    return rows("extra_verifiable_point", panel=panel, series=series, **more)


def ahead(series, signal="parity"):
    """The sizes at which a technique's error is below that of the supercomputer's MPS."""
    points = errors(series, signal)
    sizes = points["n_qubits"]
    return sizes[points["error"] < errors("C", signal, n_qubits=sizes)["model"]]
