"""Tables of text, as scripts and spreadsheets save them."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from qemscale.errors import InputError
from qemscale.formats.units import parse_number
from qemscale.text import excerpt, located

MAX_LINES = 200_000
MAX_COLUMNS = 200
MAX_LINE_LENGTH = 20_000
#: The header must stand among this many first lines.
HEADER_LINES = 100

_DELIMITERS = ",;\t| "
#: A comment, or a line that only draws a rule.
_NOT_DATA = re.compile(r"\s*#(\s|#|$)|[-=|:+` ]+$")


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

    Titles above the header, blank rows, # comments and repeats of the header are passed over.
    With an `implied_delimiter`, there is no header and the columns are the `required` ones.
    """
    if text.count("\n") > MAX_LINES:
        raise InputError(f"more than {MAX_LINES:,} lines; split the file")
    spellings = {word: name for name, words in columns.items() for word in [name, *words.split()]}
    lines = (
        unicodedata.normalize("NFC", text).replace("\xa0", " ").replace("\u200b", "").split("\n")
    )
    if len(longest := max(lines, key=len)) > MAX_LINE_LENGTH:
        raise InputError(
            f"line {lines.index(longest) + 1}: longer than {MAX_LINE_LENGTH:,} characters; "
            "put one row on each line"
        )
    if implied_delimiter:
        start, delimiter, header = -1, implied_delimiter, list(required)
    else:
        start, delimiter, header = _find_header(lines, spellings, required)
    positions = _positions(header, spellings, start + 1)
    named = [index for index, cell in enumerate(header) if cell]
    width = named[-1] + 1
    if width > MAX_COLUMNS:
        raise InputError(f"line {start + 1}: more than {MAX_COLUMNS} columns; keep those needed")
    # Unnamed columns before the first heading are a data frame's index.
    unnamed = [index for index in range(named[0], width) if not header[index]]
    if delimiter == " " and len(lines) > start + 1:
        # NumPy and pandas may separate the rows otherwise than the header.
        delimiter = next((mark for mark in ";\t" if mark in lines[start + 1]), " ")
    found = []
    for line, cells in _records(lines, start + 1, delimiter):
        if cells[:width] == header[:width]:
            continue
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
        found.append((line, {name: cells[index] for name, index in positions.items()}))
    if not found:
        raise InputError(f"no rows below the header on line {start + 1}; add the data")
    decimal = _decimal_mark([cells.get(name, "") for _, cells in found for name in numeric])
    return [Row(line, cells, decimal) for line, cells in found]


def _key(cell: str) -> str:
    return re.sub(r"[\s_.'\"#*-]", "", cell.lower())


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
    lines: list[str], spellings: Mapping[str, str], required: Sequence[str]
) -> tuple[int, str, list[str]]:
    # Spaces come last, or a title such as "value against gain" would pass for the header.
    for delimiters in (_DELIMITERS[:-1], _DELIMITERS[-1]):
        for index, line in enumerate(lines[:HEADER_LINES]):
            line = line.lstrip("# ").rstrip(" ")
            for delimiter in delimiters:
                record = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                if {spellings.get(_key(cell)) for cell in record} >= set(required):
                    return index, delimiter, [cell.strip() for cell in record]
    first = next((line for line in lines if line.strip()), None)
    raise InputError(
        f"no header with the columns {' and '.join(map(repr, required))} "
        + (f"(the file starts with {excerpt(first, 60)})" if first else "(the file is empty)")
        + f"; put a line such as '{','.join(required)}' above the data"
    )


def _positions(header: list[str], spellings: Mapping[str, str], line: int) -> dict[str, int]:
    keys = [_key(cell) for cell in header]
    positions = {}
    for name in dict.fromkeys(spellings.values()):
        matches = [index for index, key in enumerate(keys) if key == name] or [
            index for index, key in enumerate(keys) if spellings.get(key) == name
        ]
        if len(matches) > 1:
            first, second = (excerpt(header[index]) for index in matches[:2])
            raise InputError(
                f"line {line}: both {first} and {second} could be the column '{name}'; rename one"
            )
        if matches:
            positions[name] = matches[0]
    unused = [cell for index, cell in enumerate(header) if cell and index not in positions.values()]
    if unused:
        warnings.warn(
            f"ignored the columns {excerpt(unused, 80)}; "
            f"those read are {', '.join(dict.fromkeys(spellings.values()))}",
            stacklevel=2,
        )
    return positions


def _decimal_mark(cells: list[str]) -> str | None:
    """The mark that the numbers use, judged by those that cannot be groups of thousands."""
    clear = [cell for cell in cells if not re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+", cell)]
    marks = {mark for cell in clear for mark in re.findall("[.,]", cell)[-1:]}
    return marks.pop() if len(marks) == 1 else None
