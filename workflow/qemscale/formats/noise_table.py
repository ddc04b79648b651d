"""The noise layers in a table of Pauli rates."""

import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from itertools import pairwise

from qemscale.errors import InputError
from qemscale.formats.noise_terms import RawLayer, check_size
from qemscale.formats.pauli_text import parse_pauli
from qemscale.formats.table import Row, parse_table
from qemscale.text import excerpt, located

_COLUMNS = {
    "pauli": "paulis paulistring paulilabel pauliterm label string generator generators term "
    "operator op",
    "coefficient": "coefficients coeff coeffs coef rate rates lambda lambdas λ value errorrate",
    "qubits": "qubit indices sites support",
    "layer": "layerindex layerid layername",
}
#: As in np.int64(3) and dtype=uint32, whose digits are no qubits.
_NUMPY_TYPE = re.compile(r"(?:int|float)\d+", re.IGNORECASE)
#: What may differ between two spellings of a layer's name: 1 and 1.0, a last mark, and gaps.
_TYPING = re.compile(r"(?<=\d)[.,]0+$|[.,;:!?]+$|[\s_]")
#: A comment that opens a layer, such as "# layer 1", "# second layer" or "# odd".
_HEADING = re.compile(r"\W*((\w+ )?layer[\W_]*\w*|even|odd)\W*([:(].*)?", re.IGNORECASE)


def table_layers(text: str, qubit_order: str) -> list[RawLayer]:
    """One layer, or one for each name in a `layer` column or in comments between the rows."""
    headless = re.match(r"\s*\"?[IXYZ_]+\"? *([,;\t ]) *\"?[\d.]", text)
    delimiter = headless[1] if headless else None
    rows = parse_table(text, _COLUMNS, ["pauli", "coefficient"], ["coefficient"], delimiter)
    names = _from_column(rows) if "layer" in rows[0].cells else _from_headings(rows, text)
    layers: dict[str | None, RawLayer] = {}
    for row, name in zip(rows, names, strict=True):
        with located(f"line {row.line}"):
            _add(layers.setdefault(name, RawLayer(name=name)), row, qubit_order)
        check_size(len(layers), 0)
    return list(layers.values())


def _add(layer: RawLayer, row: Row, qubit_order: str) -> None:
    label, listed = row.cells["pauli"], row.cells.get("qubits")
    width = parse_pauli(label).width
    if listed is None:
        layer.add_dense(label, row.number("coefficient"), qubit_order)
        layer.order_assumed |= width is not None
    else:
        # Signs and decimals are kept, to be refused; the dash in 0-1 is no sign.
        qubits = re.findall(r"(?<!\d)-?\d+(?:\.\d+)?", _NUMPY_TYPE.sub("", listed))
        layer.add(label, qubits, row.number("coefficient"))


def _from_column(rows: Sequence[Row]) -> Iterator[str]:
    """Each row's layer, under the first of its spellings."""
    first: dict[str, str] = {}
    told = set()
    for row in rows:
        if not (name := row.cells["layer"]):
            raise InputError(f"line {row.line}: the layer's name is empty; fill it in on every row")
        plain = _TYPING.sub("", unicodedata.normalize("NFKC", name).casefold())
        known = first.setdefault(plain, name)
        if known.casefold() != name.casefold() and name not in told:
            told.add(name)
            warnings.warn(
                f"line {row.line}: the layer {excerpt(name)} is taken to be {excerpt(known)}; "
                "rename it if it is another",
                stacklevel=2,
            )
        yield known


def _from_headings(rows: Sequence[Row], text: str) -> list[str | None]:
    """Each row's layer, by the last heading above it."""
    lines = text.split("\n")
    opened = {}
    for after, before in pairwise([0, *(row.line for row in rows)]):
        between = [line.strip() for line in lines[after : before - 1] if re.search(r"\w", line)]
        if found := [match for line in between if (match := _HEADING.fullmatch(line[:200]))]:
            opened[before] = found[-1][1]
        elif after and len(between) > 1:
            warnings.warn(
                f"line {before}: the rows below {excerpt(between[0])} are taken to continue the "
                "layer above; if they are another, give the table a 'layer' column",
                stacklevel=2,
            )
    if not opened.keys() - {rows[0].line}:
        return [None] * len(rows)
    names: list[str | None] = [None]
    for row in rows:
        name = opened.get(row.line)
        # A heading opens a new layer even if an earlier one read the same.
        names.append(names[-1] if name is None else f"{name} at line {row.line}")
    return names[1:]
