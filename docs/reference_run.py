"""The published reference run: its ledger, and the rows of its CSV files."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np

FOLDER = Path(__file__).resolve().parents[1] / "data" / "reference"
#: The ledger's entries by id.
CLAIMS = {c["id"]: c for c in json.loads((FOLDER / "claims.json").read_text(encoding="utf-8"))}


class Rows:
    """`rows(weight=1).error` is a column of the matching rows. A list means any of its values."""

    def __init__(self, array: np.ndarray) -> None:
        self.array = array

    def __call__(self, **wanted: Any) -> "Rows":
        found = self.array
        for column, value in wanted.items():
            found = found[np.isin(found[column], value)]
        if not len(found):
            raise LookupError(f"no row has {wanted}")
        return Rows(found)

    def __getattr__(self, column: str) -> Any:
        return self.array[column]


def read(name: str) -> Rows:
    """An empty cell is NaN, or −1 in a column of integers."""
    with (FOLDER / name).open(encoding="utf-8", newline="") as file:
        lines = ["\t".join(cells) for cells in csv.reader(file)]
    return Rows(np.genfromtxt(lines, delimiter="\t", names=True, dtype=None))
