"""Rows of ZNE data as people keep them: with totals below, and names typed in several ways."""

import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from dataclasses import replace

from qemscale.formats.columns import Table, plain
from qemscale.formats.zne_columns import SPELLINGS, Roles
from qemscale.text import excerpt

_SUMMARY = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|average|avg|mean)[.:]?", re.IGNORECASE)
#: Signs, brackets and digits tell observables apart; case, spaces and a closing stop do not.
_SPELLING = re.compile(r"[\s_]+(?!\d)|(?<!\d)[\s_]+|[.,:;]+$")
_WIDE = re.compile("[\uff01-\uff5e]")


def without_summaries(table: Table, unit: str) -> Table:
    """Leave out a spreadsheet's `Total` row. A name with several rows may be a true observable."""
    if len(table.rows) < 3:
        return table
    labels = [next(filter(_SUMMARY.fullmatch, cells), "") for _, cells in table.rows]
    counts = Counter(map(str.casefold, labels))
    gain = next((i for i, x in enumerate(table.header) if SPELLINGS.get(plain(x)) == "gain"), None)
    kept = []
    for label, (line, cells) in zip(labels, table.rows, strict=True):
        if gain is None:
            # Here one row is a whole series, so only its place shows that it is a total.
            is_alone = line == table.rows[-1][0]
        else:
            is_alone = counts[label.casefold()] == 1 or cells[gain] in ("", label)
        if label and is_alone:
            warnings.warn(
                f"left out {unit} {line}, {excerpt(label)}, as a summary of the others; "
                "to fit it, give it another name",
                stacklevel=2,
            )
        else:
            kept.append((line, cells))
    return replace(table, rows=kept)


def with_one_spelling(table: Table, roles: Roles) -> Table:
    """Join names that differ only in spelling, unless each was measured at gains of the other."""
    if roles.gain is None:
        return table
    rows = [(line, list(cells)) for line, cells in table.rows]
    naming = [index for index in (roles.observable, *roles.keys) if index is not None]
    for column in naming:
        points: dict[str, dict[str, set[tuple[str, ...]]]] = defaultdict(lambda: defaultdict(set))
        for _, cells in rows:
            point = tuple(cells[index] for index in (roles.gain, *naming) if index != column)
            points[_bare(cells[column])][cells[column]].add(point)
        usual: dict[str, str] = {}
        for spellings in points.values():
            if len(spellings) > 1 and (name := _usual(spellings)):
                usual |= dict.fromkeys(spellings, name)
        for _, cells in rows:
            cells[column] = usual.get(cells[column], cells[column])
    return replace(table, rows=rows)


def _bare(name: str) -> str:
    # Only wide letters are made plain: ² and 2 stay apart.
    narrow = _WIDE.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), name)
    return _SPELLING.sub("", narrow.casefold())


def _usual(spellings: dict[str, set[tuple[str, ...]]]) -> str | None:
    """The commonest spelling, or None if they name different things, as `m` and `M` may."""
    listed = " and ".join(map(excerpt, list(spellings)[:4]))
    if sum(map(len, spellings.values())) > len(set().union(*spellings.values())):
        warnings.warn(
            f"fitted {listed} apart, since they share a gain; spell them alike to join them",
            stacklevel=3,
        )
        return None
    warnings.warn(f"took {listed} for one name; rename one if they differ", stacklevel=3)
    return max(spellings, key=lambda name: len(spellings[name]))
