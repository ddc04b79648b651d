"""Tables of expectation values measured at several noise gains."""

from dataclasses import dataclass

from qemscale.errors import InputError
from qemscale.formats.table import Row, parse_table
from qemscale.text import FilePath, excerpt, located, read_text

#: From here on a gain is a decimal mark that was taken for a separator of thousands.
MAX_GAIN = 1000

_COLUMNS = {
    "gain": "gains g noisegain noisefactor noisefactors scalefactor scalefactors noisescale "
    "stretchfactor scale factor",
    "value": "values expectation expectationvalue expectationvalues expval ev evs mean",
    "stderr": "stderrs stderror standarderror std stds stdev stddev sigma σ se sem err error "
    "errors uncertainty",
    "observable": "observables obs name label operator pauli",
}


@dataclass(frozen=True)
class Series:
    """One observable's points. Its name is None in a table without that column."""

    observable: str | None
    first_line: int
    gains: list[float]
    values: list[float]
    stderrs: list[float] | None


def read_measurements(path: FilePath) -> list[Series]:
    """Read the columns gain, value and, if there, stderr and observable."""
    text = read_text(path)
    with located(path):
        groups: dict[str | None, list[Row]] = {}
        for row in parse_table(text, _COLUMNS, ["gain", "value"], ["gain", "value", "stderr"]):
            groups.setdefault(row.cells.get("observable"), []).append(row)
        if "" in groups and len(groups) > 1:
            raise InputError(
                f"line {groups[''][0].line}: the observable is empty; name it on every row"
            )
        return [_series(name or None, rows) for name, rows in groups.items()]


def _series(name: str | None, rows: list[Row]) -> Series:
    columns: dict[str, list[float]] = {"gain": [], "value": []}
    if any(row.cells.get("stderr") for row in rows):
        columns["stderr"] = []
    for row in rows:
        with located(f"line {row.line}"):
            for column, numbers in columns.items():
                numbers.append(row.number(column))
                if column != "value" and numbers[-1] < 0:
                    raise InputError(
                        f"the {column} {excerpt(row.cells[column])} is negative; check the columns"
                    )
            if columns["gain"][-1] >= MAX_GAIN:
                raise InputError(
                    f"the gain {excerpt(row.cells['gain'])} reads as {columns['gain'][-1]:g}, far "
                    "above the unamplified 1; use one decimal mark throughout the file"
                )
    return Series(name, rows[0].line, columns["gain"], columns["value"], columns.get("stderr"))
