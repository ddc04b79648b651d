"""Tables of text, as scripts and spreadsheets save them."""

import csv
import io
import itertools
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from qemscale.errors import InputError
from qemscale.formats import columns as headings
from qemscale.formats.columns import HeaderTest, Table
from qemscale.formats.units import parse_number
from qemscale.text import excerpt, located

MAX_LINES = 200_000
MAX_COLUMNS = 200
MAX_LINE_LENGTH = 20_000
#: The header must stand among this many first lines.
HEADER_LINES = 100

_DELIMITERS = ",;\t| "
#: A line that only draws a rule, or the size that pandas prints below a frame.
_NOT_DATA = re.compile(r"[-=|:+` ]+$|\[\d+ rows x \d+ columns\]")
#: Here # stands for "number", and a plain word follows it.
_COUNTING = re.compile(r"# (of |[A-Za-z -]{3,}s$)")
_COMMENT = re.compile(r"\s*#(\s|#|$)")


@dataclass(frozen=True)
class Row:
    """The cells of the known columns, under their standard names."""

    line: int
    cells: dict[str, str]
    decimal: str | None

    def number(self, column: str) -> float:
        text = self.cells[column]
        with located(f"column '{column}'"):
            if not text:
                raise InputError("the cell is empty; fill it in or delete the row")
            return parse_number(text.removesuffix("%"), self.decimal) / (
                100 if text.endswith("%") else 1
            )


def parse_table(
    text: str,
    columns: Mapping[str, str],
    required: Sequence[str],
    numeric: Sequence[str],
    implied_delimiter: str | None = None,
) -> list[Row]:
    """The rows below the header. `columns` gives each column's other spellings, space-separated.

    With an `implied_delimiter`, there is no header and the columns are the `required` ones.
    """
    spellings = headings.spelled(columns)
    if implied_delimiter:
        table = _body(_lines(text), -1, implied_delimiter, list(required))
    else:
        table = split_table(text, [headings.has_columns(spellings, required)], required)
    positions = headings.find_columns(table, spellings)
    headings.warn_of_unused(table, positions.values(), f"those read are {', '.join(columns)}")
    decimal = headings.decimal_mark(
        table, [positions[name] for name in numeric if name in positions]
    )
    return [
        Row(line, {name: cells[index] for name, index in positions.items()}, decimal)
        for line, cells in table.rows
    ]


def split_table(text: str, tests: Sequence[HeaderTest], required: Sequence[str]) -> Table:
    """The table whose header passes the earliest of `tests`; `required` words the refusal.

    Titles above the header, blank rows, # comments and repeats of the header are passed over.
    """
    lines = _lines(text)
    return _body(lines, *_find_header(lines, tests, required))


def _lines(text: str) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"more than {MAX_LINES:,} lines; split the file")
    lines = (
        unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u200b", "").split("\n")
    )
    if len(longest := max(lines, key=len)) > MAX_LINE_LENGTH:
        raise InputError(
            f"line {lines.index(longest) + 1}: longer than {MAX_LINE_LENGTH:,} characters; "
            "put one row on each line"
        )
    return lines


def _body(lines: list[str], start: int, delimiter: str, header: list[str]) -> Table:
    named = [index for index, cell in enumerate(header) if cell]
    width = named[-1] + 1
    if width > MAX_COLUMNS:
        raise InputError(f"line {start + 1}: more than {MAX_COLUMNS} columns; keep those needed")
    # Unnamed columns before the first heading are a data frame's index.
    unnamed = [index for index in range(named[0], width) if not header[index]]
    if delimiter == " " and len(lines) > start + 1:
        # NumPy and pandas may separate the rows otherwise than the header.
        delimiter = next((mark for mark in ";\t" if mark in lines[start + 1]), " ")
    lines = _without_comments(lines, start + 1, delimiter)
    folded = [cell.casefold() for cell in header[:width]]
    records = [
        (line, cells)
        for line, cells in _records(lines, start + 1, delimiter)
        if [cell.casefold() for cell in cells[:width]] != folded
    ]
    if not records:
        raise InputError(f"no rows below the header on line {start + 1}; add the data")
    if delimiter == " " and start >= 0:
        records = _without_printed_index(records, lines[start], width)
    rows = []
    for line, cells in records:
        if any(cells[width:]):
            raise InputError(
                f"line {line}: more cells than the header's {width}; "
                "write decimals with a point, and quote any cell that holds the separator"
            )
        cells += [""] * (width - len(cells))
        if stray := [cells[index] for index in unnamed if cells[index]]:
            raise InputError(
                f"line {line}: {excerpt(stray[0])} stands in a column with no heading; "
                "name the column, or put one separator between cells"
            )
        rows.append((line, [cells[index] for index in named]))
    return Table(start + 1, [header[index] for index in named], rows)


def _without_comments(lines: list[str], start: int, delimiter: str) -> list[str]:
    """Blank the # comments from `start` on, but keep the rows whose label begins with #."""

    def cells(line: str) -> list[str]:
        row = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
        return [cell.strip() for cell in row]

    comments = [at for at in range(start, len(lines)) if _COMMENT.match(lines[at])]
    if not comments:
        return lines
    rows = [cells(line) for line in lines[start:] if line.strip() and not _COMMENT.match(line)]
    shapes, labels = set(map(_shape, rows)), {row[0] for row in rows}
    lines, left_out = list(lines), []
    for at in comments:
        row = cells(lines[at].lstrip("# ") if delimiter == " " else lines[at])
        label = row[0].lstrip("# ") if row else ""
        has_number = "number" in _shape(row[1:])
        if delimiter == " ":
            # Between spaces, a note such as "# run 2" has the shape of a row.
            has_number = has_number and not all(cell.isdecimal() for cell in row[1:])
        # "# of kinks" is a name. "# Z0" beside other rows of Z0 is a row that was switched off.
        if has_number and label not in labels and _COUNTING.match(row[0]):
            continue
        lines[at] = ""
        if has_number and (not shapes or _shape([label, *row[1:]]) in shapes):
            left_out.append(at + 1)
    if left_out:
        warnings.warn(
            f"left out the rows that begin with # on line {', '.join(map(str, left_out[:8]))}; "
            "if that is part of a name, put the name in quotation marks",
            stacklevel=2,
        )
    return lines


def _shape(cells: list[str]) -> tuple[str, ...]:
    return tuple("number" if re.match(r"[-+−]?[.,]?\d", cell) else "text" for cell in cells if cell)


def _without_printed_index(
    records: list[tuple[int, list[str]]], header_line: str, width: int
) -> list[tuple[int, list[str]]]:
    """A printed data frame numbers its rows in a first column that has no heading."""
    for line, cells in records:
        if "..." in cells:
            raise InputError(f"line {line}: the printout is cut short at '...'; use to_csv()")
    if any(len(cells) != width + 1 for _, cells in records):
        return records
    index = [cells[0] for _, cells in records]
    indent = len(header_line) - len(header_line.lstrip(" "))
    # Otherwise the heading may as well be missing from the last column.
    if all(label.isdecimal() for label in index) and (index[0] == "0" or indent > len(index[0])):
        return [(line, cells[1:]) for line, cells in records]
    return records


def _records(lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row from `start` on that holds anything, with the number of its first line."""
    body = ("" if _NOT_DATA.match(line) else line.strip(" ") for line in lines[start:])
    source = io.StringIO("\n".join(body))
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    line = start + 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any("\n" in cell and delimiter in cell for cell in record):
                raise csv.Error("a quoted cell runs over the following rows")
            if any(cells) and not (cells[0].startswith("#") and not any(cells[1:])):
                yield line, cells
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}; check its quotation marks") from None


def _find_header(
    lines: list[str], tests: Sequence[HeaderTest], required: Sequence[str]
) -> tuple[int, str, list[str]]:
    # Spaces come last, or a title such as "value against gain" would pass for the header.
    for delimiters, is_header in itertools.product((_DELIMITERS[:-1], _DELIMITERS[-1]), tests):
        for index, line in enumerate(lines[:HEADER_LINES]):
            line = line.lstrip("# ").rstrip(" ")
            for delimiter in delimiters:
                record = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                if is_header(cells := [cell.strip() for cell in record]):
                    return index, delimiter, cells
    first = next((line for line in lines if line.strip()), None)
    raise InputError(
        f"no header with the columns {' and '.join(map(repr, required))} "
        + (f"(the file starts with {excerpt(first, 60)})" if first else "(the file is empty)")
        + f"; put a line such as '{','.join(required)}' above the data"
    )
