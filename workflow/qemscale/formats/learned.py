"""Learned noise from any source, in that source's own qubit numbers."""

import base64
import io
import os
import re
import warnings
import zlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from qemscale.core.noise import NoiseLayer, support
from qemscale.errors import InputError, whole_number
from qemscale.formats.json_file import parse_json
from qemscale.formats.learned_gates import device_layers
from qemscale.formats.learned_layer import LearnedLayer, independent_errors
from qemscale.formats.learned_model import LearnedModel, is_saved_model, model_layers, saved_model
from qemscale.formats.learned_objects import object_layers, read_pairs, with_circuit
from qemscale.formats.noise_table import table_layers
from qemscale.formats.noise_terms import MAX_QUBITS, RawLayer, json_layers
from qemscale.formats.packages import is_instance, require
from qemscale.formats.pauli_text import QUBIT_ORDERS
from qemscale.text import FilePath, excerpt, located, read_text, require_choice

#: A larger rate damps by more than e⁻², which no learning experiment resolves.
DEAD_RATE = 1.0
#: For one layer's circuit, unpacked.
MAX_QPY_BYTES = 4 * 2**20


def read_learned(
    source: Any, qubit_order: str = "left", *, with_gates: bool = True
) -> list[LearnedLayer]:
    """The layers of a file or an object, in order, readout noise included and marked.

    The gates in a saved learner's result can be read only by qiskit: `with_gates` asks for them.
    """
    require_choice("qubit order", qubit_order, QUBIT_ORDERS)
    if isinstance(source, list) and source and all(isinstance(x, LearnedLayer) for x in source):
        return source
    if isinstance(source, LearnedModel):
        return model_layers(source)
    name = source_name(source)
    text = read_text(source) if isinstance(source, str | os.PathLike) else None
    with located(name):
        if text is None:
            found = object_layers(source)
        else:
            found = _file_layers(source, text, qubit_order, with_gates)
        layers = [layer for layer in found if layer is not None]
        if not layers:
            raise InputError("holds no learned noise")
    if skipped := [index for index, layer in enumerate(found) if layer is None]:
        warnings.warn(
            f"{name}: left out the layers {excerpt(skipped)}, which have no learned gate noise",
            stacklevel=4,
        )
    return _mark_readout(layers)


def read_whole_layers(source: Any, qubit_order: str, *, with_gates: bool) -> list[LearnedLayer]:
    """As `read_learned`, for use without a circuit: maps of single gates are sorted into layers."""
    layers = read_learned(source, qubit_order, with_gates=with_gates)
    with located(source_name(source)):
        return device_layers(layers) if layers[0].of_gate else layers


def source_name(source: Any) -> str:
    return str(source) if isinstance(source, str | os.PathLike) else "the learned noise"


def read_layout(layout: Any) -> list[int]:
    """The device's qubit for each of the circuit's."""
    if is_instance(layout, "Layout", "TranspileLayout"):
        raise InputError(
            "give the transpiled circuit itself, without a layout; a layout is a list, such as "
            "[29, 28, 27], for a circuit that was not transpiled"
        )
    if isinstance(layout, str | dict | set) or not hasattr(layout, "__iter__"):
        raise InputError(
            "the layout must list the device's qubit for each qubit of the circuit, "
            f"such as [29, 28, 27], not {excerpt(layout)}"
        )
    qubits = [whole_number("a qubit of the layout", qubit, minimum=0) for qubit in layout]
    if not qubits or len(set(qubits)) < len(qubits):
        raise InputError(f"the layout {excerpt(qubits, 80)} must list each qubit once")
    return qubits


def dead_qubit_warning(layers: Iterable[NoiseLayer], among: Iterable[int]) -> str | None:
    """What to tell the user if one of the qubits `among` has a rate too large to be learned."""
    dead = set().union(*(support(layer, DEAD_RATE) for layer in layers)).intersection(among)
    if not dead:
        return None
    return (
        f"the qubits {excerpt(sorted(dead), 80)} have rates above {DEAD_RATE:g}, so they are dead "
        "or the units are wrong; an observable that reaches them cannot be mitigated"
    )


def _mark_readout(layers: list[LearnedLayer]) -> list[LearnedLayer]:
    """Bit flips on each qubit and nothing else, beside fuller layers, are a measurement's noise."""

    def flips_only(layer: LearnedLayer) -> bool:
        letters = layer.noise.letters
        return letters.shape[1] == 1 and len(letters) > 0 and bool((letters == 1).all())

    def is_readout(layer: LearnedLayer) -> bool:
        if layer.pairs or layer.of_gate or not flips_only(layer):
            return False
        width = layer.width or len(layer.qubits or ())
        return layer.pairs == () or len(layer.noise.rates) > 1 or width == 1

    if layers[-1].preparation or all(flips_only(layer) and layer.pairs is None for layer in layers):
        return layers
    return [replace(layer, readout=True) if is_readout(layer) else layer for layer in layers]


def _file_layers(
    path: FilePath, text: str, qubit_order: str, with_gates: bool
) -> list[LearnedLayer | None]:
    if str(path).lower().endswith(".json") or re.match(r'\s*(\{|\[\s*[\[{"\]])', text):
        document = parse_json(text)
        if is_saved_model(document):
            return list(model_layers(saved_model(document)))
        if isinstance(document, dict) and "gates" in document:
            raise InputError("these are backend properties; give the file as a calibration")
        found = json_layers(document, qubit_order)
    else:
        found = list(table_layers(text, qubit_order))
    if not any(raw and raw.terms for raw in found):
        raise InputError(
            "holds no learned noise; expected a table of pauli,coefficient, or a PauliLindbladMap "
            "or noise-learner result saved with json.dump(..., cls=RuntimeEncoder)"
        )
    layers: list[LearnedLayer | None] = []
    repeats = 0
    for index, raw in enumerate(found):
        with located(f"layer {index}"):
            layers.append(layer := _from_raw(raw, with_gates) if raw else None)
        if raw and layer:
            repeats += len(raw.terms) - len(layer.noise.rates)
    if repeats:
        warnings.warn(
            f"{path}: {repeats} repeated generators were added up; "
            "if they belong to different layers, give the table a 'layer' column",
            stacklevel=5,
        )
    return layers


def _from_raw(raw: RawLayer, with_gates: bool) -> LearnedLayer:
    highest = max(raw.physical or (q for _, sites, _ in raw.terms for q in sites), default=0)
    if (n_qubits := max(highest + 1, raw.width or 0)) > MAX_QUBITS:
        raise InputError(f"more than {MAX_QUBITS:,} qubits; keep those of the circuit")
    noise = NoiseLayer.from_sparse_list(raw.terms, n_qubits)
    layer = LearnedLayer(
        noise,
        qubits=tuple(raw.physical) if raw.physical else None,
        pairs=None if raw.pairs is None else read_pairs(raw.pairs),
        position=raw.position,
        name=raw.name,
        width=None if raw.physical else raw.width,
        readout=raw.readout,
        may_be_local=raw.is_map and raw.pairs is None,
        order_assumed=raw.order_assumed,
        errors=independent_errors(noise, raw.terms, raw.groups, raw.stds) if raw.stds else None,
    )
    return with_circuit(layer, _load_qpy(raw.circuit)) if raw.circuit and with_gates else layer


def _load_qpy(encoded: str) -> Any:
    """A circuit as RuntimeEncoder writes it: base64 of zlib of QPY."""
    qpy = require("qiskit.qpy", "the gates in a noise learner's result")
    damaged = InputError(
        f"its circuit is damaged, or unpacks to more than {MAX_QPY_BYTES // 2**20} MiB; "
        "write the file again"
    )
    inflater = zlib.decompressobj()
    try:
        packed = inflater.decompress(base64.b64decode(encoded), MAX_QPY_BYTES)
    except (ValueError, zlib.error):
        raise damaged from None
    if not inflater.eof:
        raise damaged
    try:
        with warnings.catch_warnings(action="ignore"):
            return qpy.load(io.BytesIO(packed))[0]
    # The loader fails with many unrelated types.
    except Exception as error:
        raise InputError(
            f"qiskit cannot read its circuit ({excerpt(str(error), 120)}); "
            "update qiskit, or write the file again"
        ) from None
