"""The terms of each noise layer in a table or a JSON document, on the file's own qubits."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from qemscale.core.noise import SparseTerm
from qemscale.errors import InputError
from qemscale.formats import json_file
from qemscale.formats.pauli_text import parse_pauli
from qemscale.formats.table import parse_table
from qemscale.formats.units import parse_number
from qemscale.text import excerpt, located

MAX_QUBITS = 10_000
MAX_WEIGHT = 32
MAX_TERMS = 200_000
MAX_LAYERS = 2_000
#: A larger rate damps by more than e⁻², which no learning experiment resolves.
MAX_RATE = 1.0

_COLUMNS = {
    "pauli": "paulis paulistring paulilabel pauliterm label string generator generators term "
    "operator op",
    "coefficient": "coefficients coeff coeffs coef rate rates lambda lambdas λ value errorrate",
    "qubits": "qubit indices sites support",
    "layer": "layerindex layerid layername",
}
_LABEL = re.compile(r"([IXYZ]\d* ?)+")


@dataclass
class RawLayer:
    """One layer's terms. `physical` lists its qubits where the file does, `width` counts them."""

    width: int | None = None
    physical: list[int] | None = None
    terms: list[SparseTerm] = field(default_factory=list)
    #: Whether reading it rested on the assumed qubit order.
    order_assumed: bool = False

    def add_dense(self, label: str, rate: Any, qubit_order: str) -> None:
        letters, qubits, width = parse_pauli(label, qubit_order)
        self.width = self.width or width
        if width not in (None, self.width):
            raise InputError(
                f"{excerpt(label)} has {width} letters for {self.width} qubits; "
                "give every label one letter per qubit"
            )
        self.add(letters, qubits, rate)

    def add(self, label: Any, qubits: Any, rate: Any) -> None:
        letters, places, width = parse_pauli(label) if label != "" else ("", [], 0)
        if not isinstance(qubits, list) or len(qubits) != width:
            raise InputError(f"{excerpt(label)} needs one qubit per letter, not {excerpt(qubits)}")
        qubits = [json_file.whole("a qubit index", qubit, 0) for qubit in qubits]
        limit = min(self.width or MAX_QUBITS, MAX_QUBITS)
        if len(set(qubits)) != width or max(qubits, default=0) >= limit:
            raise InputError(f"the qubits {excerpt(qubits)} must differ and be below {limit}")
        if len(letters) > MAX_WEIGHT:
            raise InputError(f"a generator may act on at most {MAX_WEIGHT} qubits")
        rate = parse_number(rate)
        if not 0 <= rate <= MAX_RATE:
            raise InputError(
                f"the rate {rate:g} is "
                + ("negative; set it to zero" if rate < 0 else f"above {MAX_RATE:g}; check units")
                + " (rates are the λ of exp Σ λ(P·P − ·))"
            )
        sites = [qubits[place] for place in places]
        if letters:
            self.terms.append(
                (letters, [self.physical[q] for q in sites] if self.physical else sites, rate)
            )


def table_layers(text: str, qubit_order: str) -> list[RawLayer]:
    """One layer, or one for each name in a `layer` column."""
    headless = re.match(r"\s*\"?[IXYZ_]+\"? *([,;\t ]) *\"?[\d.]", text)
    delimiter = headless[1] if headless else None
    layers: dict[str, RawLayer] = {}
    for row in parse_table(text, _COLUMNS, ["pauli", "coefficient"], ["coefficient"], delimiter):
        name = row.cells.get("layer")
        layer = layers.setdefault((name or "").casefold(), RawLayer())
        with located(f"line {row.line}"):
            if name == "":
                raise InputError("the layer's name is empty; fill it in on every row")
            label, listed = row.cells["pauli"], row.cells.get("qubits")
            width = parse_pauli(label).width
            if listed is None:
                layer.add_dense(label, row.number("coefficient"), qubit_order)
                layer.order_assumed |= width is not None
            else:
                # Signs and decimals are kept, to be refused; the dash in 0-1 is no sign.
                qubits = re.findall(r"(?<!\d)-?\d+(?:\.\d+)?", listed)
                layer.add(label, qubits, row.number("coefficient"))
        _check_size(len(layers), 0)
    return list(layers.values())


def json_layers(document: Any, qubit_order: str) -> list[RawLayer | None]:
    """Every layer in the document, in order; None for one whose noise was not learned."""
    layers: list[RawLayer | None] = []
    terms = 0
    for node in _layer_nodes(document):
        with located(f"layer {len(layers)}"):
            layer = _json_layer(node, qubit_order)
        layers.append(layer)
        terms += len(layer.terms) if layer else 0
        _check_size(len(layers), terms)
    return layers


def _check_size(layers: int, terms: int) -> None:
    if layers > MAX_LAYERS or terms > MAX_TERMS:
        raise InputError(
            f"more than {MAX_LAYERS:,} layers or {MAX_TERMS:,} terms; keep the distinct layers only"
        )


def _layer_nodes(node: Any) -> Iterator[dict[str, Any]]:
    """Find the layers, whatever lists, dictionaries and results hold them."""
    if isinstance(node, dict):
        if node.keys() & {"paulis", "generators", "generators_sparse"} or (
            node.keys() >= {"qubits", "error"}
        ):
            yield node
        elif any(_LABEL.fullmatch(k) and not isinstance(v, dict | list) for k, v in node.items()):
            yield {"paulis": [list(pair) for pair in node.items()]}
        else:
            yield from _layer_nodes([v for v in node.values() if isinstance(v, dict | list)])
    elif isinstance(node, list) and node:
        first = node[0]
        label = first[0] if isinstance(first, list) and first else None
        if isinstance(label, str) and _LABEL.fullmatch(label.upper() or "I"):
            yield {"paulis": node}
        elif len(node) == 2 and isinstance(first, dict) and first.keys() == {"circuit", "qubits"}:
            # The learner's first format: a layer and its error side by side.
            yield first | {"error": node[1]}
        else:
            for child in node:
                yield from _layer_nodes(child)


def _json_layer(node: dict[str, Any], qubit_order: str) -> RawLayer | None:
    layer = RawLayer()
    if "error" in node:
        if node["error"] is None:
            return None
        layer.physical = json_file.qubit_list(node)
        layer.width = len(set(layer.physical))
        if layer.width != len(layer.physical) or not layer.physical:
            raise InputError(f"its qubits, {excerpt(layer.physical)}, must be listed once each")
        node = json_file.field(node, "error", dict)
    if "num_qubits" in node and not layer.physical:
        layer.width = json_file.whole("num_qubits", node["num_qubits"], 1)
    if "generators" in node:
        labels = node["generators"]
        labels = labels if isinstance(labels, list) else json_file.field(labels, "data", list)
        terms: Iterable[Any] = zip(labels, _rates(node, labels), strict=True)
        qubit_order = "right"
    elif "generators_sparse" in node:
        if "trex" in str(node.get("metadata")):
            return None
        groups = json_file.field(node, "generators_sparse", list)
        terms = [
            (*term, rate) if isinstance(term, list) else term
            for group, rate in zip(groups, _rates(node, groups), strict=True)
            for term in (group if isinstance(group, list) else [group])
        ]
    else:
        terms = json_file.field(node, "paulis", list)
        _check_size(1, len(node["paulis"]))
    for index, term in enumerate(terms):
        with located(f"term {index}"):
            if not isinstance(term, list | tuple) or len(term) not in (2, 3):
                raise InputError(f'write it like ["YZ", [0, 1], 0.02], not {excerpt(term)}')
            if len(term) == 3:
                layer.add(*term)
            else:
                layer.add_dense(term[0], term[1], qubit_order)
                layer.order_assumed |= "paulis" in node and parse_pauli(term[0]).width is not None
    return layer


def _rates(node: dict[str, Any], generators: list[Any]) -> list[Any]:
    _check_size(1, len(generators))
    return json_file.decode_floats(node.get("rates"), len(generators))
