"""Learned Pauli-Lindblad noise without its circuit: all layers on the same qubits, from 0."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from qemscale.core.noise import NoiseLayer, bonds, renumbered, support
from qemscale.errors import InputError
from qemscale.formats.learned import dead_qubit_warning, read_layout, read_whole_layers, source_name
from qemscale.formats.learned_layer import LearnedLayer
from qemscale.text import excerpt, located

#: With more qubits than this that no term touches, a file spans a whole device, not the circuit.
MAX_IDLE = 8


@dataclass(frozen=True)
class LearnedNoise:
    layers: list[NoiseLayer]
    #: The file's number for each qubit of the layers.
    qubits: list[int]
    description: str


def read_noise(
    path: Any, qubit_order: str = "left", *, layout: Sequence[int] | None = None
) -> list[NoiseLayer]:
    """Every learned layer of gate noise, in the source's order and all on the same qubits.

    That order is not a circuit's: `bind_noise` puts the layers on a circuit. If more than 8 qubits
    have no term at all, the source is taken to span a whole device, and they are left out.

    Args:
        path: A table of Pauli rates or a JSON file; or a `PauliLindbladMap`, a list or dictionary
            of them, or a noise learner's result.
        qubit_order: Where qubit 0 stands in a table's dense labels: "left", or "right" as in
            Qiskit.
        layout: The source's qubits that become qubits 0, 1, and so on; the others are traced out.
            By default all are kept, and numbered along their chain if they form one.

    Returns:
        One `NoiseLayer` for each learned layer. Readout noise is left out, with a warning.

    Raises:
        InputError: If the source cannot be read, or has no noise on a qubit of the layout.

    Example:
        >>> import qemscale
        >>> terms = [("X", [7], 0.01), ("ZZ", [7, 8], 0.02)]
        >>> learned = qemscale.NoiseLayer.from_sparse_list(terms, 9)
        >>> qemscale.read_noise(learned, layout=[8, 7])[0].to_sparse_list()
        [('X', [1], 0.01), ('ZZ', [0, 1], 0.02)]
    """
    return read_learned_noise(path, qubit_order, layout=layout).layers


def read_learned_noise(
    source: Any, qubit_order: str = "left", *, layout: Sequence[int] | None = None
) -> LearnedNoise:
    """As `read_noise`, and says which qubits the layers stand on."""
    name = source_name(source)

    def warn(message: str) -> None:
        warnings.warn(f"{name}: {message}", stacklevel=4)

    found = read_whole_layers(source, qubit_order, with_gates=False)
    learned = [layer for layer in found if not layer.readout]
    if readout := [
        index for index, layer in enumerate(found) if layer.readout and not layer.preparation
    ]:
        warn(f"left out the layers {excerpt(readout)}, which are readout noise (bit flips only)")
    with located(name):
        _check_same_qubits(learned, warn)
        qubits = _own_numbering(learned, warn) if layout is None else _given(layout, learned)
    if dead := dead_qubit_warning((layer.noise for layer in learned), qubits):
        warn(dead)
    places = {qubit: index for index, qubit in enumerate(qubits)}
    layers = [renumbered(layer.noise, places, len(qubits)) for layer in learned]
    description = f"{len(layers)} learned layer{'s' * (len(layers) > 1)} on {len(qubits)} qubits"
    if qubits != list(range(len(qubits))):
        description += f" ({', '.join(map(str, qubits))})"
    if any(layer.order_assumed for layer in learned):
        description += f", taking each label's {qubit_order}most letter as qubit 0"
    return LearnedNoise(layers, qubits, description)


def _check_same_qubits(layers: list[LearnedLayer], warn: Callable[[str], None]) -> None:
    if not layers:
        raise InputError("holds readout noise only; learn the layers of gates too")
    widths = {layer.width for layer in layers if layer.width and not layer.qubits}
    remedy = "give qemscale.bind_noise the circuit with its boxes"
    if len(widths) > 1:
        raise InputError(
            f"its layers have {min(widths)} and {max(widths)} qubits and do not say which; {remedy}"
        )
    if sum(layer.may_be_local for layer in layers) > 1:
        warn(
            "its maps do not say which qubits they stand on, and are taken to share the same "
            f"ones; if each counts the qubits of its own box, {remedy}"
        )
    if len({frozenset(layer.qubits) for layer in layers if layer.qubits}) > 1:
        warn("its layers cover different qubits; those outside a layer count as noiseless")


def _given(layout: Sequence[int], layers: list[LearnedLayer]) -> list[int]:
    qubits = read_layout(layout)
    known = set().union(*(layer.qubits or range(layer.noise.n_qubits) for layer in layers))
    if missing := sorted(set(qubits) - known):
        raise InputError(
            f"has no noise on the layout's qubits {excerpt(missing)}; "
            f"its own are {excerpt(sorted(known), 80)}"
        )
    return qubits


def _own_numbering(layers: list[LearnedLayer], warn: Callable[[str], None]) -> list[int]:
    listed = {qubit for layer in layers for qubit in layer.qubits or ()}
    covered = listed.union(*(support(layer.noise) for layer in layers))
    width = max((layer.width or 0 for layer in layers if not layer.qubits), default=0)
    idle = set(range(width)) - covered
    if len(idle) > MAX_IDLE:
        warn(f"left out {len(idle)} of its {width} qubits, on which no term acts")
        idle = set()
    elif idle:
        warn(f"no term acts on the qubits {sorted(idle)}, which count as noiseless")
    qubits = sorted(covered | idle)
    chain = _along_chain(qubits, set().union(*(bonds(layer.noise) for layer in layers)))
    if chain is None:
        warn("its couplings do not form a line, which TEM's costs assume")
    qubits = chain or qubits
    if qubits != list(range(len(qubits))):
        warn(
            f"renumbered its qubits {excerpt(qubits, 80)} as 0 to {len(qubits) - 1}, in that "
            "order; if the circuit's qubits stand otherwise, give the layout"
        )
    return qubits


def _along_chain(qubits: list[int], joined: set[tuple[int, int]]) -> list[int] | None:
    """The qubits in an order in which every two-qubit term joins neighbours, if there is one."""
    neighbours: dict[int, set[int]] = {qubit: set() for qubit in qubits}
    for first, second in joined:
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
        if all(abs(place[a] - place[b]) in (1, closing) for a, b in joined):
            return order
    return None
