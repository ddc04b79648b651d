"""Learned Pauli-Lindblad noise from a user's file, laid out on a line of qubits."""

import re
import warnings
from dataclasses import dataclass
from itertools import product

from qemscale.core.noise import NoiseLayer
from qemscale.errors import InputError
from qemscale.formats.json_file import parse_json
from qemscale.formats.noise_terms import MAX_QUBITS, RawLayer, json_layers, table_layers
from qemscale.formats.pauli_text import QUBIT_ORDERS
from qemscale.text import FilePath, excerpt, located, read_text, require_choice

#: With more qubits than this that no term touches, a file spans a whole device, not the circuit.
MAX_IDLE = 8


@dataclass(frozen=True)
class LearnedNoise:
    layers: list[NoiseLayer]
    #: The file's number for each qubit of the layers.
    qubits: list[int]
    description: str


def read_noise(path: FilePath, qubit_order: str = "left") -> list[NoiseLayer]:
    """Every learned layer in a Pauli-rate table, PauliLindbladMap JSON or noise-learner JSON.

    `qubit_order` says where qubit 0 stands in a table's dense labels: "left", or "right" as in
    Qiskit. All layers come out on the same qubits, numbered along their chain if they form one.
    """
    return read_learned_noise(path, qubit_order).layers


def read_learned_noise(path: FilePath, qubit_order: str = "left") -> LearnedNoise:
    """As `read_noise`, and says which qubits the layers stand on."""
    require_choice("qubit order", qubit_order, QUBIT_ORDERS)
    text = read_text(path)
    with located(path):
        raw = _raw_layers(path, text, qubit_order)
        qubits = _along_chain(path, _covered_qubits(path, raw), raw)
    place = {qubit: index for index, qubit in enumerate(qubits)}
    layers = [
        NoiseLayer.from_sparse_list(
            [(label, [place[q] for q in sites], rate) for label, sites, rate in layer.terms],
            len(qubits),
        )
        for layer in raw
    ]
    if repeats := sum(len(a.terms) - len(b.rates) for a, b in zip(raw, layers, strict=True)):
        _warn(
            path,
            f"{repeats} repeated generators were added up; "
            "if they belong to different layers, give the table a 'layer' column",
        )
    description = f"{len(layers)} learned layer{'s' * (len(layers) > 1)} on {len(qubits)} qubits"
    if qubits != list(range(len(qubits))):
        description += f" ({', '.join(map(str, qubits))})"
    if any(layer.order_assumed for layer in raw):
        description += f", taking each label's {qubit_order}most letter as qubit 0"
    return LearnedNoise(layers, qubits, description)


def _warn(path: FilePath, message: str) -> None:
    warnings.warn(f"{path}: {message}", stacklevel=3)


def _raw_layers(path: FilePath, text: str, qubit_order: str) -> list[RawLayer]:
    if str(path).lower().endswith(".json") or re.match(r'\s*(\{|\[\s*[\[{"\]])', text):
        document = parse_json(text)
        if isinstance(document, dict) and "gates" in document:
            raise InputError("these are backend properties; give the file as a calibration")
        found = json_layers(document, qubit_order)
    else:
        found = list(table_layers(text, qubit_order))
    layers = [layer for layer in found if layer is not None]
    if not any(layer.terms for layer in layers):
        raise InputError(
            "holds no learned noise; expected a table of pauli,coefficient, or a PauliLindbladMap "
            "or noise-learner result saved with json.dump(..., cls=RuntimeEncoder)"
        )
    if len(layers) < len(found):
        skipped = [index for index, layer in enumerate(found) if layer is None]
        _warn(path, f"left out the layers {excerpt(skipped)}, which have no learned gate noise")
    return layers


def _covered_qubits(path: FilePath, layers: list[RawLayer]) -> list[int]:
    widths = {layer.width for layer in layers if layer.width and not layer.physical}
    if len(widths) > 1:
        raise InputError(
            f"its layers have {min(widths)} and {max(widths)} qubits and do not say which; "
            "keep layers on the same qubits"
        )
    touched = {qubit for layer in layers for _, sites, _ in layer.terms for qubit in sites}
    listed = {qubit for layer in layers for qubit in layer.physical or ()}
    width = max(widths, default=0)
    if max(width, len(touched | listed)) > MAX_QUBITS:
        raise InputError(f"more than {MAX_QUBITS:,} qubits; keep those of the circuit")
    idle = set(range(width)) - touched - listed
    if len(idle) > MAX_IDLE:
        _warn(path, f"left out {len(idle)} of its {width} qubits, on which no term acts")
        idle = set()
    elif idle:
        _warn(path, f"no term acts on the qubits {sorted(idle)}, which count as noiseless")
    if len({frozenset(layer.physical) for layer in layers if layer.physical}) > 1:
        _warn(path, "its layers cover different qubits; those outside a layer count as noiseless")
    return sorted(touched | listed | idle)


def _along_chain(path: FilePath, qubits: list[int], layers: list[RawLayer]) -> list[int]:
    """The qubits in an order in which every two-qubit term joins neighbours, if there is one."""
    bonds = {(min(q), max(q)) for layer in layers for _, q, _ in layer.terms if len(q) == 2}
    neighbours: dict[int, set[int]] = {qubit: set() for qubit in qubits}
    for first, second in bonds:
        neighbours[first].add(second)
        neighbours[second].add(first)
    walk: dict[int, None] = {}
    # Ends first, so that only a ring is entered in the middle.
    for qubit in sorted(qubits, key=lambda qubit: len(neighbours[qubit]) > 1):
        while qubit not in walk:
            walk[qubit] = None
            qubit = min((other for other in neighbours[qubit] if other not in walk), default=qubit)
    # An open line is preferred to one that closes into a ring.
    for closing, order in product((1, len(qubits) - 1), (qubits, list(walk))):
        place = {qubit: index for index, qubit in enumerate(order)}
        if all(abs(place[a] - place[b]) in (1, closing) for a, b in bonds):
            if order != qubits and not any(layer.physical for layer in layers):
                _warn(path, f"renumbered its qubits along their chain, {excerpt(order, 80)}")
            return order
    _warn(path, "its couplings do not form a line, which TEM's costs assume")
    return qubits
