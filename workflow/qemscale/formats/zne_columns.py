"""What each column of a table of ZNE data holds: gains, values, errors, or a sweep's key.

Without a `stderr` column, one that looks like errors, such as `yerr`, is used with a warning. A
`variance` is that of the value, not of single shots. A further column is a sweep's key if it cuts
the rows into runs over the same range of gains, and does not number repeats.
"""

import itertools
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

from qemscale.errors import InputError
from qemscale.formats import columns
from qemscale.formats.columns import Table, plain
from qemscale.formats.units import parse_number
from qemscale.text import excerpt

SPELLINGS = columns.spelled(
    {
        "gain": "gains g noisegain noisefactor noisefactors scalefactor scalefactors noisescale "
        "noisescalefactor noisescalefactors stretchfactor scale factor",
        "value": "values expectation expectationvalue expectationvalues expval expvals expvalue "
        "expvalues ev evs evsnoisefactors mean",
        "observable": "observables obs name label operator pauli",
    }
)
#: Headings that mean a standard error for certain, the most trusted first. EstimatorV2's plain
#: `stds` belong to its own extrapolation, and its ensemble errors leave out the twirls' scatter.
_STDERRS = [
    "stderr",
    "stdsnoisefactors",
    "stderrs stderror standarderror std stds stdev stddev sigma σ se sem err error errors "
    "uncertainty",
]
_ERROR_WORD = re.compile(
    r"(?<![a-z])(?:(?:std|standard)[ _.-]?)?(?:[dey]?err(?:or)?(?:[ _]?bar)?s?|stds?|st?d?devs?"
    r"|deviation|sd|sem?|sigmas?|σ|unc(?:ert(?:aint(?:y|ies))?)?|var(?:iances?)?|ci|conf(?:idence)?"
    r"|delta(?=[ _]?(?:value|ev|y))|d(?=value|ev$|y$))(?:(?<=d)|(?<=delta)|(?![a-z]))|±|\+/?-"
)
_NOISE_STRENGTH = re.compile(r"rate|prob|(gate|readout|cx|cz|2q).?err")
_NOT_ONE_SIGMA = re.compile(r"(?<![a-z])(ci|conf|rel|low|upp|min|max|high)|%|[2-9] ?(σ|sigma)")
#: Columns that tell repeats of one experiment apart, or describe how it was run.
_BOOKKEEPING = re.compile(
    r"(n|num)?(shots?|rep|repeats?|repetitions?|trials?|seeds?|twirls?|samples?|runs?|batch|job"
    r"|randomi[sz]ations?)(id|index|no)?|index|unnamed:\d+|date|timestamp|notes?|comments?"
)
_GAIN_HEADING = re.compile(r"(\D*?)[ =:_]*(\d+(?:[.,]\d+)?)x?")


@dataclass(frozen=True)
class Values:
    """A column of values, with that of their errors. A heading may name the observable or gain."""

    position: int
    errors: int | None = None
    observable: str | None = None
    gain: float | None = None


@dataclass(frozen=True)
class Roles:
    gain: int | None
    observable: int | None
    values: list[Values]
    #: Columns whose cells tell one series from another.
    keys: list[int]


def is_wide_header(cells: list[str]) -> bool:
    """A column of gains and one for each observable, or a column for each gain."""
    has_gain = columns.has_columns(SPELLINGS, ["gain"])(cells)
    return (has_gain and sum(map(bool, cells)) > 1) or len(_gain_headings(cells)) > 1


def is_variance(heading: str) -> bool:
    return any(word.startswith("var") for word in _ERROR_WORD.findall(_words(heading)))


def assign_roles(table: Table) -> Roles:
    """Settle every column's role, and warn of those that have none."""
    header, spellings = table.header, SPELLINGS
    if "evsnoisefactors" in map(plain, header):
        spellings = {word: name for word, name in SPELLINGS.items() if word != "evs"}
    known = columns.find_columns(table, spellings)
    gain, observable = known.get("gain"), known.get("observable")
    rest = [index for index in range(len(header)) if index not in known.values()]
    errors = [index for index in rest if _looks_like_errors(header[index])]
    rest = [i for i in rest if i not in errors and not _BOOKKEEPING.fullmatch(plain(header[i]))]
    if gain is None:
        gains = _gain_headings(header)
        paired = _pair(table, list(gains), errors)
        values = [Values(index, paired.get(index), gain=gains[index]) for index in gains]
        keys = [index for index in rest if index not in gains]
    else:
        keys = [index for index in rest if _is_key(table, index, gain, observable)]
        if "value" in known:
            values = [Values(known["value"], _only_errors(table, errors))]
        else:
            found = [
                index for index in rest if index not in keys and _holds_values(table, index, gain)
            ]
            paired = _pair(table, found, errors)
            values = [Values(index, paired.get(index), header[index]) for index in found]
    if not values:
        raise InputError(f"line {table.header_line}: no column of values; head one with 'value'")
    used = {gain, observable, *keys, *(i for item in values for i in (item.position, item.errors))}
    columns.warn_of_unused(
        table,
        [index for index in used if index is not None],
        "rows that differ only there are fitted together",
    )
    for item in values:
        if item.errors is not None:
            _require_standard_errors(table, header[item.errors])
    return Roles(gain, observable, values, keys)


def _words(heading: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).lower()


def _looks_like_errors(heading: str) -> bool:
    words = _words(heading)
    if plain(heading) in " ".join(_STDERRS).split() or re.search(r"std(err|dev)|error$", words):
        return not _NOISE_STRENGTH.search(words)
    return bool(_ERROR_WORD.search(words)) and not _NOISE_STRENGTH.search(words)


def _require_standard_errors(table: Table, heading: str) -> None:
    if _NOT_ONE_SIGMA.search(_words(heading)):
        raise InputError(
            f"line {table.header_line}: {excerpt(heading)} looks like errors, but not like "
            "standard errors; convert it to those and head it 'stderr', or remove it"
        )
    if is_variance(heading):
        warnings.warn(
            f"took {excerpt(heading)} for the variance of each value; if it is that of single "
            "shots, divide it by their number",
            stacklevel=2,
        )


def _only_errors(table: Table, candidates: list[int]) -> int | None:
    """The one column of errors, among those that look like it."""
    for names in _STDERRS:
        if found := [index for index in candidates if plain(table.header[index]) in names.split()]:
            break
    else:
        found = candidates
        if len(found) == 1 and not is_variance(heading := table.header[found[0]]):
            warnings.warn(
                f"took the column {excerpt(heading)} for the standard errors", stacklevel=2
            )
    if len(found) > 1:
        raise columns.rivals(table, found, "the column 'stderr'")
    return found[0] if found else None


def _pair(table: Table, values: list[int], errors: list[int]) -> dict[int, int | None]:
    """Each column of values with its errors: those that bear its name, or else that follow it."""
    if len(values) < 2:
        return {index: _only_errors(table, errors) for index in values}
    names = {_stem(table.header[index]): index for index in values}
    paired: dict[int, int | None] = {}
    for index in errors:
        stem = _stem(table.header[index])
        owner = names.get(stem)
        # One bare column of errors at the end might be meant for all the values, or the last.
        if owner is None and re.fullmatch(r"\.?\d*", stem) and len(errors) > 1:
            owner = index - 1 if index - 1 in values else None
        if owner is None or owner in paired:
            raise InputError(
                f"line {table.header_line}: cannot tell whose errors are in "
                f"{excerpt(table.header[index])}; give each column of values its own, headed like "
                "'Z0_stderr'"
            )
        paired[owner] = index
    return paired


def _stem(heading: str) -> str:
    """What a heading names, apart from saying that it holds values or errors."""
    words = re.split(r"[\s_:=()\[\]-]+", _ERROR_WORD.sub(" ", _words(heading)))
    return "".join(word for word in words if SPELLINGS.get(word) not in ("value", "gain"))


def _gain_headings(header: Sequence[str]) -> dict[int, float]:
    """Headings such as G=1.5, or bare numbers beside a column of observables."""
    bare = any(SPELLINGS.get(plain(cell)) == "observable" for cell in header)
    return {
        index: parse_number(match[2].replace(",", "."))
        for index, cell in enumerate(header)
        if (match := _GAIN_HEADING.fullmatch(cell[:50]))
        and (SPELLINGS.get(plain(match[1])) == "gain" or (bare and not match[1]))
    }


def _number(cell: str) -> float | None:
    try:
        return parse_number(cell.removesuffix("%").replace(",", "."))
    except InputError:
        return None


def _holds_values(table: Table, index: int, gain: int) -> bool:
    cells = {cells[index] for _, cells in table.rows}
    is_setting = index < gain and len(cells) == 1
    return not is_setting and any(_number(cell) is not None for cell in cells)


def _is_key(table: Table, index: int, gain: int, observable: int | None) -> bool:
    """Whether the column cuts an observable's rows into runs over the same range of gains."""
    labels = [cells[index] for _, cells in table.rows]
    # A spreadsheet's merged cells are filled down here, so that they are noticed and refused.
    for row in range(1, len(labels)):
        labels[row] = labels[row] or labels[row - 1]
    if not labels[0]:
        return False
    runs: dict[tuple[str, str], list[str]] = {}
    for label, (_, cells) in zip(labels, table.rows, strict=True):
        name = "" if observable is None else cells[observable]
        runs.setdefault((name, label), []).append(cells[gain])
    if 2 * sum(len(gains) for gains in runs.values() if len(set(gains)) > 1) <= len(labels):
        return False
    spans = sorted(
        (name, min(numbers), max(numbers))
        for (name, _), gains in runs.items()
        if (numbers := [_number(cell) or 0 for cell in set(gains)])
    )
    return any(a[0] == b[0] and b[1] <= a[2] for a, b in itertools.pairwise(spans))
