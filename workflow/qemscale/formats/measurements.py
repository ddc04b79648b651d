"""Expectation values measured at several noise gains, in a table or in JSON."""

import math
import re
from dataclasses import dataclass

from qemscale.errors import InputError
from qemscale.formats import columns
from qemscale.formats.columns import Table
from qemscale.formats.table import Row, split_table
from qemscale.formats.zne_columns import (
    SPELLINGS,
    Roles,
    Values,
    assign_roles,
    is_variance,
    is_wide_header,
)
from qemscale.formats.zne_json import json_table
from qemscale.formats.zne_rows import with_one_spelling, without_summaries
from qemscale.text import FilePath, excerpt, located, read_text

#: From here on a gain is a decimal mark that was taken for a separator of thousands.
MAX_GAIN = 1000


@dataclass(frozen=True)
class Series:
    """The points of one fit. `observable` is None where the file names none."""

    observable: str | None
    #: The cells that tell it from the rest of a sweep, under their headings.
    keys: dict[str, str]
    #: Where it starts, such as "line 2".
    place: str
    gains: list[float]
    values: list[float]
    stderrs: list[float] | None


def read_measurements(path: FilePath) -> list[Series]:
    """One series for each observable and each setting of a sweep, in the file's order."""
    text = read_text(path)
    with located(path):
        if re.match(r"\s*(\{|\[\s*[\[{\]])", text):
            table, unit = json_table(text), "point"
            if not is_wide_header(table.header):
                raise InputError("holds no gains; list them under 'gain' or 'scale_factors'")
        else:
            required = ["gain", "value"]
            tests = [columns.has_columns(SPELLINGS, required), is_wide_header]
            table, unit = split_table(text, tests, required), "line"
        table = without_summaries(table, unit)
        roles = assign_roles(table)
        return _all_series(with_one_spelling(table, roles), roles, unit)


def _all_series(table: Table, roles: Roles, unit: str) -> list[Series]:
    numeric = [roles.gain, *(i for item in roles.values for i in (item.position, item.errors))]
    decimal = columns.decimal_mark(table, [index for index in numeric if index is not None])
    labels = {table.header[index]: index for index in roles.keys}
    named = roles.observable is not None and any(cells[roles.observable] for _, cells in table.rows)
    groups: dict[tuple[str, ...], list[Row]] = {}
    variances = set()
    for line, cells in table.rows:
        name = cells[roles.observable] if named and roles.observable is not None else ""
        keys = {heading: cells[index] for heading, index in labels.items()}
        for heading, cell in ({"observable": name} | keys if named else keys).items():
            if not cell:
                raise InputError(f"{unit} {line}: the {heading} is empty; name it on every row")
        for item in roles.values:
            # A wide table has gaps where an observable was not measured at a gain.
            if len(roles.values) > 1 and not cells[item.position]:
                continue
            group = (" ".join(filter(None, [name, item.observable])), *keys.values())
            groups.setdefault(group, []).append(_point(line, cells, roles, item, decimal))
            if item.errors is not None and is_variance(table.header[item.errors]):
                variances.add(group)
    if not groups:
        raise InputError("every value is empty; add the data")
    found = []
    for group, rows in groups.items():
        gains, values, errors = _numbers(rows, unit)
        if errors and group in variances:
            errors = list(map(math.sqrt, errors))
        keys = dict(zip(labels, group[1:], strict=True))
        found.append(
            Series(group[0] or None, keys, f"{unit} {rows[0].line}", gains, values, errors)
        )
    return found


def _point(line: int, cells: list[str], roles: Roles, item: Values, decimal: str | None) -> Row:
    gain = f"{item.gain}".replace(".", decimal or ".") if roles.gain is None else cells[roles.gain]
    error = "" if item.errors is None else cells[item.errors]
    return Row(line, {"gain": gain, "value": cells[item.position], "stderr": error}, decimal)


def _numbers(rows: list[Row], unit: str) -> tuple[list[float], list[float], list[float] | None]:
    found: dict[str, list[float]] = {"gain": [], "value": []}
    if any(row.cells["stderr"] for row in rows):
        found["stderr"] = []
    for row in rows:
        with located(f"{unit} {row.line}"):
            for column, numbers in found.items():
                numbers.append(row.number(column))
                if column != "value" and numbers[-1] < 0:
                    raise InputError(
                        f"the {column} {excerpt(row.cells[column])} is negative; check the columns"
                    )
            if found["gain"][-1] >= MAX_GAIN:
                raise InputError(
                    f"the gain {excerpt(row.cells['gain'])} reads as {found['gain'][-1]:g}, far "
                    "above the unamplified 1; use one decimal mark throughout the file"
                )
    return found["gain"], found["value"], found.get("stderr")
