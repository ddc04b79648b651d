"""The terms of a noise layer on a file's own qubits, and the layers in a JSON document."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from qemscale.core.noise import SparseTerm
from qemscale.core.program import Position
from qemscale.errors import InputError
from qemscale.formats import json_file
from qemscale.formats.pauli_text import parse_pauli
from qemscale.formats.units import parse_number
from qemscale.text import excerpt, located

MAX_QUBITS = 10_000
MAX_WEIGHT = 32
MAX_TERMS = 200_000
MAX_LAYERS = 2_000
#: NoiseLearner fits the model of arXiv:2201.09866, in which noise precedes the ideal gates.
LEARNER_POSITION: Position = "before"
#: Where qiskit-ibm-runtime injects the noise that NoiseLearnerV3 has learned.
LEARNER_V3_POSITION: Position = "after"

#: Looser than `parse_pauli`, which then says what is wrong.
_LABEL = re.compile(r"[-+\s]*[IXYZ_][IXYZ_\d\s()\[\]*,]*", re.IGNORECASE)
#: The keys under which a layer lists its terms.
_TERMS = {"paulis", "generators", "generators_sparse"}
#: What a learner saves beside its layers.
_REMARKS = {"metadata", "options"}


@dataclass
class RawLayer:
    """One layer's terms. `physical` lists its qubits where the file does, `width` counts them."""

    width: int | None = None
    physical: list[int] | None = None
    terms: list[SparseTerm] = field(default_factory=list)
    #: Whether reading it rested on the assumed qubit order.
    order_assumed: bool = False
    #: Its key in a dictionary, or its name in a table.
    name: str | None = None
    #: The gates, as a circuit in RuntimeEncoder's text or as pairs of qubits.
    circuit: str | None = None
    pairs: Any = None
    position: Position | None = None
    readout: bool = False
    #: Whether it is a PauliLindbladMap, which may count the qubits of its own box only.
    is_map: bool = False
    #: A learner's `rates_std`, and which of them each term has.
    stds: list[float] | None = None
    groups: list[int] = field(default_factory=list)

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
        if rate < 0:
            raise InputError(
                f"the rate {rate:g} is negative; set it to zero "
                "(rates are the λ of exp Σ λ(P·P − ·))"
            )
        sites = [qubits[place] for place in places]
        if letters:
            self.terms.append(
                (letters, [self.physical[q] for q in sites] if self.physical else sites, rate)
            )


def json_layers(document: Any, qubit_order: str) -> list[RawLayer | None]:
    """Every layer in the document, in order; None for one whose noise was not learned."""
    layers: list[RawLayer | None] = []
    terms = 0
    passed: list[str] = []
    for name, node in _layer_nodes(document, None, passed):
        with located(f"layer {len(layers)}"):
            layer = _json_layer(name, node, qubit_order)
        layers.append(layer)
        terms += len(layer.terms) if layer else 0
        check_size(len(layers), terms)
    if passed and layers:
        warnings.warn(
            f"passed over {excerpt(passed, 80)}, in which no Pauli rates were found; "
            'write a layer like {"XI": 0.02} or [["X", [0], 0.02]]',
            stacklevel=2,
        )
    return layers


def check_size(layers: int, terms: int) -> None:
    if layers > MAX_LAYERS or terms > MAX_TERMS:
        raise InputError(
            f"more than {MAX_LAYERS:,} layers or {MAX_TERMS:,} terms; keep the distinct layers only"
        )


def are_pairs(value: Any) -> bool:
    """Whether `value` has the shape of a layer's gates, such as [(0, 1), (2, 3)]."""
    return isinstance(value, list | tuple | set | frozenset) and all(
        isinstance(pair, list | tuple) and all(isinstance(q, Real) for q in pair) for pair in value
    )


def _layer_nodes(
    node: Any, name: str | None, passed: list[str]
) -> Iterator[tuple[str | None, dict[str, Any]]]:
    """Find the layers, and their keys, whatever lists, dictionaries and results hold them.

    What stands where a layer could, and is none, goes to `passed`.
    """
    if isinstance(node, dict) and node:
        plain = {key.lower(): value for key, value in node.items()}
        if plain.keys() & _TERMS or plain.keys() >= {"qubits", "error"}:
            yield name, plain
        elif any(_LABEL.fullmatch(k) and not isinstance(v, dict | list) for k, v in node.items()):
            yield name, {"paulis": [list(pair) for pair in node.items()]}
        else:
            yield from _among([x for x in node.items() if x[0] not in _REMARKS], passed)
    elif isinstance(node, list) and node:
        first = node[0]
        label = first[0] if isinstance(first, list) and first else None
        if isinstance(label, str) and _LABEL.fullmatch(label or "I"):
            yield name, {"paulis": node}
        elif len(node) == 2 and isinstance(first, dict) and first.keys() == {"circuit", "qubits"}:
            # The learner's first format: a layer and its error side by side.
            yield None, first | {"error": node[1]}
        elif len(node) == 2 and _stands_for_gates(first):
            for _, inner in _among([(None, node[1])], passed, expected=True):
                yield None, inner | {"gate pairs": first}
        else:
            yield from _among([(None, child) for child in node], passed)


def _among(
    children: list[tuple[str | None, Any]], passed: list[str], expected: bool = False
) -> list[tuple[str | None, dict[str, Any]]]:
    """The layers in any of `children`. A number or a text beside them is only a remark."""
    found, barren = [], []
    for key, child in children:
        found += (inside := list(_layer_nodes(child, key, passed)))
        if not inside and (expected or isinstance(child, dict | list | None)):
            barren.append(key or excerpt(child))
    if found or expected:
        passed += barren
    return found


def _stands_for_gates(node: Any) -> bool:
    """Lists that hold no noise. They may be mistyped, which `read_pairs` then says."""
    lists = isinstance(node, list) and bool(node) and all(isinstance(x, list) for x in node)
    return lists and any(node) and not any(_layer_nodes(node, None, []))


def _json_layer(name: str | None, node: dict[str, Any], qubit_order: str) -> RawLayer | None:
    layer = RawLayer(name=name, pairs=node.get("gate pairs"), is_map="num_qubits" in node)
    if "error" in node:
        if node["error"] is None:
            return None
        layer.physical = json_file.qubit_list(node)
        layer.width = len(set(layer.physical))
        if layer.width != len(layer.physical) or not layer.physical:
            raise InputError(f"its qubits, {excerpt(layer.physical)}, must be listed once each")
        if isinstance(node.get("circuit"), str):
            layer.circuit = node["circuit"]
        node = json_file.field(node, "error", dict)
    if "num_qubits" in node and not layer.physical:
        layer.width = json_file.whole("num_qubits", node["num_qubits"], 1)
    if "generators" in node:
        labels = node["generators"]
        labels = labels if isinstance(labels, list) else json_file.field(labels, "data", list)
        terms: Iterable[Any] = zip(labels, _rates(node, labels), strict=True)
        qubit_order, layer.position = "right", LEARNER_POSITION
    elif "generators_sparse" in node:
        layer.position, layer.readout = LEARNER_V3_POSITION, "trex" in str(node.get("metadata"))
        groups = json_file.field(node, "generators_sparse", list)
        groups = [group if isinstance(group, list) else [group] for group in groups]
        terms = [
            (*term, rate) if isinstance(term, list) else term
            for group, rate in zip(groups, _rates(node, groups), strict=True)
            for term in group
        ]
        if node.get("rates_std") is not None:
            stds = json_file.decode_floats(node["rates_std"], len(groups))
            layer.stds = [parse_number(std) if std and std == std else 0.0 for std in stds]
            owners = [at for at, group in enumerate(groups) for _ in group]
    else:
        terms = json_file.field(node, "paulis", list)
        check_size(1, len(node["paulis"]))
    for index, term in enumerate(terms):
        known = len(layer.terms)
        with located(f"term {index}"):
            if not isinstance(term, list | tuple) or len(term) not in (2, 3):
                raise InputError(f'write it like ["YZ", [0, 1], 0.02], not {excerpt(term)}')
            if len(term) == 3:
                layer.add(*term)
            else:
                layer.add_dense(term[0], term[1], qubit_order)
                layer.order_assumed |= "paulis" in node and parse_pauli(term[0]).width is not None
        if layer.stds and len(layer.terms) > known:
            layer.groups.append(owners[index])
    return layer


def _rates(node: dict[str, Any], generators: list[Any]) -> list[Any]:
    check_size(1, len(generators))
    return json_file.decode_floats(node.get("rates"), len(generators))
