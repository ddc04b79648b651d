"""Finding a table's columns by their headings, however those are spelled."""

import re
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

from qemscale.errors import InputError
from qemscale.text import excerpt

#: Whether a line's cells are the header that is sought.
HeaderTest = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Table:
    """The headings, and each row's line number and cells, one for every heading."""

    header_line: int
    header: list[str]
    rows: list[tuple[int, list[str]]]


def plain(heading: str) -> str:
    """A heading without its case, spaces and punctuation."""
    return re.sub(r"[\s_.'\"#*-]", "", heading.lower())


def spelled(columns: Mapping[str, str]) -> dict[str, str]:
    """Each spelling's standard name, from each name's other spellings, space-separated."""
    return {word: name for name, words in columns.items() for word in [name, *words.split()]}


def has_columns(spellings: Mapping[str, str], required: Sequence[str]) -> HeaderTest:
    return lambda cells: {spellings.get(plain(cell)) for cell in cells} >= set(required)


def find_columns(table: Table, spellings: Mapping[str, str]) -> dict[str, int]:
    """The position of each column that is there. Its standard name beats its other spellings."""
    keys = [plain(cell) for cell in table.header]
    positions = {}
    for name in dict.fromkeys(spellings.values()):
        matches = [index for index, key in enumerate(keys) if key == name] or [
            index for index, key in enumerate(keys) if spellings.get(key) == name
        ]
        if len(matches) > 1:
            raise rivals(table, matches, f"the column '{name}'")
        if matches:
            positions[name] = matches[0]
    return positions


def rivals(table: Table, positions: Sequence[int], role: str) -> InputError:
    first, second = (excerpt(table.header[index]) for index in positions[:2])
    return InputError(
        f"line {table.header_line}: both {first} and {second} could be {role}; rename one"
    )


def warn_of_unused(table: Table, used: Collection[int], remark: str) -> None:
    if unused := [cell for index, cell in enumerate(table.header) if index not in used]:
        warnings.warn(f"ignored the columns {excerpt(unused, 80)}; {remark}", stacklevel=2)


def decimal_mark(table: Table, numeric: Iterable[int]) -> str | None:
    """The mark that these columns use, judged by the numbers that cannot be groups of thousands."""
    numbers = (cells[index] for index in numeric for _, cells in table.rows)
    clear = [cell for cell in numbers if not re.fullmatch(r"[-+]?[1-9]\d{0,2}([.,]\d{3})+", cell)]
    marks = {mark for cell in clear for mark in re.findall("[.,]", cell)[-1:]}
    return marks.pop() if len(marks) == 1 else None
