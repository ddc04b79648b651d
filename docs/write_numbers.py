"""Writes the results of data/reference into the manual: `python docs/write_numbers.py`.

quotes.py gives each result a name, and a page uses it in one of three ways:

    [5.5 %][name]       a number, written as a percentage if the text ends in %
    [TEM wins][name]    a statement, whose words stay and whose value must be true
    <!-- name -->       on the line above a table, which is replaced

Each link leads to the file that its result comes from.
"""

import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

from quotes import SOURCES
from reference_run import read

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
#: A link in a code span is an example, and is passed over.
_LINK = re.compile(r"`[^`]*`|\[(?P<text>[^][]+)\]\[(?P<name>[a-z][\w.]*)\]")
_TABLE = re.compile(r"(?m)^<!-- (\w+) -->\n(?:\|.*\n)*")
_FOOT = "\n<!-- `python docs/write_numbers.py` writes the linked numbers, and these lines. -->\n"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def written(value: Any, unit: str = "") -> str:
    """A whole number in full, and any other to two digits, or three from 100 on."""
    if isinstance(value, str):
        return value
    (number,) = np.unique(value)
    if not np.isfinite(number):
        raise ValueError("the run has no value for it")
    if unit == "%":
        return f"{written(100 * float(number))} %"
    if np.issubdtype(number.dtype, np.integer) or number == 0:
        return f"{number:,.0f}"
    rounded = f"{number:.{1 if abs(number) < 100 or abs(number) >= 1e6 else 2}e}"
    digits, power = rounded.split("e")
    if not -5 < int(power) < 6:
        return f"{digits}×10{str(int(power)).translate(_RAISED)}".replace("-", "−")
    return f"{float(rounded):,.{max(1 - int(power), 0)}f}".replace("-", "−")


def results() -> tuple[dict[str, tuple[str, Any]], list[str]]:
    """Each name's file and value, and the faults of files that lack what is asked of them."""
    found: dict[str, tuple[str, Any]] = {}
    faults = []
    for file, define in SOURCES:
        try:
            values = define(read(file)) if file.endswith(".csv") else define()
            found |= {name: (file, value) for name, value in values.items()}
        except (LookupError, ValueError) as error:
            faults.append(f"docs/quotes.py, {define.__name__}: {error}")
    return found, faults


def rewritten(page: Path, found: dict[str, tuple[str, Any]]) -> tuple[str, list[str]]:
    """The page with today's numbers, and the faults that only its author can mend."""
    files, faults = {}, []

    def link(match: re.Match[str]) -> str:
        text, name = match["text"], match["name"]
        if name:
            try:
                files[name], value = found[name]
                if np.asarray(value).dtype != bool:
                    return f"[{written(value, text[-1])}][{name}]"
                if not np.all(value):
                    faults.append(f"{page.name}: “{text}” is no longer true ({name})")
            except (KeyError, ValueError) as error:
                faults.append(f"{page.name}: {name} has no single value ({error!r})")
        return match[0]

    def table(match: re.Match[str]) -> str:
        try:
            unit, *rows = found[match[1]][1]
            head, *body = (
                " | ".join(written(c, unit * bool(i)) for c in row) for i, row in enumerate(rows)
            )
        except (KeyError, ValueError) as error:
            faults.append(f"{page.name}: the table {match[1]} cannot be written ({error!r})")
            return match[0]
        lines = [f"<!-- {match[1]} -->", f"| {head} |", "|---" * len(rows[0]) + "|"]
        return "\n".join([*lines, *(f"| {row} |" for row in body), ""])

    text = page.read_text(encoding="utf-8").partition(_FOOT)[0]
    text = _TABLE.sub(table, _LINK.sub(link, text))
    folder = "data/reference" if page.parent == ROOT else "../data/reference"
    foot = "".join(f"[{name}]: {folder}/{file}\n" for name, file in files.items())
    return text + (_FOOT + foot if foot else ""), faults


if __name__ == "__main__":
    found, faults = results()
    for page in PAGES:
        text, more = rewritten(page, found)
        page.write_text(text, encoding="utf-8")
        faults += more
    sys.exit("\n".join(faults) or None)
