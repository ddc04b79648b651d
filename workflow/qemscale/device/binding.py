"""Learned noise put where it belongs: on the right layer, qubits and side of the gates."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, renumbered, support
from qemscale.core.program import Position, Program
from qemscale.device import matching
from qemscale.device.assumptions import Remark
from qemscale.device.gate_checks import unfolded
from qemscale.device.gate_noise import as_gate_noise, by_each_gate
from qemscale.device.matching import Match
from qemscale.device.numbering import Numbering
from qemscale.device.schedule import Schedule, Step, pattern, schedule
from qemscale.device.sides import cut_at_noise, noise_side
from qemscale.errors import InputError
from qemscale.formats.circuit import read_program
from qemscale.formats.learned import dead_qubit_warning, read_learned
from qemscale.formats.learned_layer import LearnedLayer, Pair, RateErrors
from qemscale.text import excerpt, require_choice

POSITIONS = ("before", "after")


@dataclass(frozen=True)
class BoundLayer:
    """A layer of two-qubit gates, or a box, with its noise, all in the circuit's numbers."""

    pairs: tuple[Pair, ...]
    noise: NoiseLayer
    position: Position
    #: The place of its noise in the source, and in `Binding.noise`.
    learned: int
    index: int
    #: Whether it has only some of the learned layer's gates.
    partial: bool = False
    #: The qubits that were twirled when it was learned, if the source says.
    qubits: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Binding:
    """A circuit with `noise[l]` before its layer l, and how that was arrived at."""

    circuit: Circuit
    noise: list[NoiseLayer]
    #: The noisy layers, in order. `circuit` may have a noiseless one more.
    layers: tuple[BoundLayer, ...]
    #: The device's qubit for each of the circuit's.
    layout: tuple[int, ...]
    #: The circuit's qubits that have a gate or a measurement.
    used_qubits: tuple[int, ...]
    #: The noise of the final measurement, in the circuit's numbers. It is not part of `noise`.
    readout: NoiseLayer | None = None
    #: Sentences on what the input did not settle, or what is doubtful in it. Tell the user.
    assumptions: tuple[str, ...] = ()
    #: Sentences on the documented rules that were applied. They need no warning.
    conventions: tuple[str, ...] = ()
    #: Flips of the initial state, which are then `noise[0]`. They were learned together with
    #: `readout`, which no calibration may replace: that would count them twice.
    preparation: NoiseLayer | None = None
    #: The uncertainty of the layers in `noise` and of `readout`, where the source gives it.
    errors: Mapping[NoiseLayer, RateErrors] = field(default_factory=dict)


def bind_noise(
    quantum_circuit: Any,
    learned: Any,
    position: str | None = None,
    layout: Sequence[int] | None = None,
    *,
    qubit_order: str | None = None,
    keep_unused: bool = True,
) -> tuple[Circuit, list[NoiseLayer]]:
    """Give each layer of two-qubit gates its own learned noise.

    Whatever has to be assumed is said in a warning.

    A layer takes the noise that its box names, or else the learned layer with the same pairs of
    qubits. If several have them, the kind and direction of the gates decide. A layer that is only
    part of a learned one takes the smallest such layer's whole noise. Maps that name no gates go to
    the distinct layers in the order of their first use; one map for all layers, or one for each,
    will also do. There is a warning for a gate of another kind than was learned, for a `swap` or a
    custom gate, and for two maps that seem to be exchanged. Of an Aer `NoiseModel`, only the
    twirled errors of two-qubit gates are used.

    Layers are made as for a `Circuit`, but a block of one-qubit gates gets no noise. Where barriers
    leave a choice, the grouping that gives whole learned layers is preferred. In a box, the
    one-qubit gates on the dressed side stand outside the noise.

    Without a layout, the circuit's qubit numbers are taken to be the device's. If the learned
    qubits do not fit that, but are as many as the circuit's, they are taken in the order listed. A
    bare map counts the first of these that fits its width: the qubits of its box, the device, the
    circuit, the qubits in use, and those of its layer's gates. Noise outside the circuit is traced
    out. A bare map of only bit flips on several qubits is taken for readout noise, unless all are
    like that.

    Args:
        quantum_circuit: A `QuantumCircuit`, a stim circuit, a `Circuit`, or the path of a file.
        learned: What `learn_noise` or another learner gave, or the path of that; `zip(layers,
            maps)`; `{ref: map}` for a boxed circuit; a list of `(gate pairs, map)` in the circuit's
            numbering; `{pair: map}` for single gates; or an Aer `NoiseModel`. Bare maps and tables
            are taken in order.
        position: Whether the noise acts "before" or "after" the two-qubit gates. None takes it
            from the source.
        layout: The device's qubit for each qubit of a circuit that was not transpiled.
        qubit_order: Where qubit 0 stands in a table's dense labels: "left", which None assumes, or
            "right" as in Qiskit.
        keep_unused: Whether to keep the noise on qubits that have no gate and no measurement.
            False traces it out, which is exact for every observable on the other qubits, and
            spares `build_tem` the rest of the device.

    Returns:
        The circuit and the noise that acts before each of its layers, both with the width and the
        qubit numbers of `quantum_circuit`. One-qubit gates are regrouped, and a first or last
        layer is added, to make that true. Readout noise is left out.

    Raises:
        InputError: If no learned layer holds a layer's gates, or an argument cannot be read.

    Example:
        >>> import qemscale, stim
        >>> even = qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.01)], 3)
        >>> odd = qemscale.NoiseLayer.from_sparse_list([("Z", [2], 0.02)], 3)
        >>> learned = [([(0, 1)], even), ([(1, 2)], odd)]
        >>> circuit, noise = qemscale.bind_noise(stim.Circuit("CZ 1 2 0 1"), learned, "after")
        >>> [layer.to_sparse_list() for layer in noise]
        [[], [('Z', [2], 0.02)], [('X', [0], 0.01)]]
    """
    binding = bind(
        quantum_circuit, learned, position=position, layout=layout, qubit_order=qubit_order
    )
    for sentence in binding.assumptions:
        warnings.warn(sentence, stacklevel=2)
    if keep_unused:
        return binding.circuit, binding.noise
    used = {qubit: qubit for qubit in binding.used_qubits}
    traced = {layer: renumbered(layer, used, layer.n_qubits) for layer in set(binding.noise)}
    return binding.circuit, [traced[layer] for layer in binding.noise]


def bind(
    quantum_circuit: Any,
    learned: Any,
    *,
    position: str | None = None,
    layout: Sequence[int] | None = None,
    qubit_order: str | None = None,
) -> Binding:
    """As `bind_noise`, with all that was found out. It leaves the warnings to the caller.

    To bind many circuits, read the noise once and give the list that `read_learned` returns.
    """
    if position is not None:
        require_choice("noise position", position, POSITIONS)
    program = read_program(quantum_circuit)
    layers = read_learned(learned, qubit_order or "left")
    notes: list[str] = []
    rules: list[str] = []
    numbering = Numbering(program, layers, layout, notes)
    if position is None and layout is None and _is_bound(quantum_circuit, learned):
        return _as_given(quantum_circuit, list(learned))
    if any(layer.order_assumed for layer in layers):
        (rules if qubit_order else notes).append(
            f"each label's {qubit_order or 'left'}most letter is taken as qubit 0; "
            "`qubit_order` sets this"
        )
    plan, layers, matches = _match(program, layers, numbering, notes)
    preparation: NoiseLayer | None
    readout: NoiseLayer | None
    if layers and (flips := layers[-1].preparation):
        if position == "before":
            raise InputError("learn_noise puts the noise after the gates; leave `position` out")
        preparation, readout = (numbering.in_circuit(x, (), False) for x in (flips, layers[-1]))
    else:
        preparation, readout = None, _readout(matches, layers, numbering, notes)
    placed = _place_noise(matches, layers, numbering, notes)
    if preparation is None:
        notes += matching.misplaced(matches, placed)
    sides = {
        step: noise_side(step, layers[matches[step].learned], position, notes, rules)
        for step in placed
    }
    gate_layers, noise, indices = cut_at_noise(
        plan.timeline, placed, sides, program.n_qubits, preparation
    )
    if plan.loose:
        rules.append("a one-qubit gate on an idle qubit stays where it was written")
    if dead := dead_qubit_warning(set(noise), numbering.used):
        notes.append(Remark(dead))
    bound = (
        BoundLayer(
            step.pairs,
            placed[step],
            sides[step],
            matches[step].learned,
            at,
            matches[step].partial,
            numbering.own_qubits(layers[matches[step].learned]),
        )
        for step, at in zip(placed, indices, strict=True)
    )
    return Binding(
        Circuit(program.n_qubits, gate_layers),
        noise,
        tuple(bound),
        tuple(numbering.layout),
        tuple(numbering.used),
        readout,
        tuple(dict.fromkeys(notes)),
        tuple(dict.fromkeys(rules)),
        preparation,
        numbering.errors,
    )


def _is_bound(circuit: Any, noise: Any) -> bool:
    return (
        isinstance(circuit, Circuit)
        and isinstance(noise, list | tuple)
        and len(noise) == circuit.depth
        and all(isinstance(x, NoiseLayer) and x.n_qubits == circuit.n_qubits for x in noise)
    )


def _as_given(circuit: Circuit, noise: list[NoiseLayer]) -> Binding:
    """A plain list keeps its meaning: `noise[l]` acts before the whole of layer l."""
    layers = (
        BoundLayer(Step(gates).pairs, noise[at], "before", at, at)
        for at, gates in enumerate(circuit.layers)
    )
    return Binding(
        circuit, noise, tuple(layers), tuple(range(circuit.n_qubits)), circuit.used_qubits
    )


def _match(
    program: Program, layers: list[LearnedLayer], numbering: Numbering, notes: list[str]
) -> tuple[Schedule, list[LearnedLayer], dict[Step, Match]]:
    """The steps, the learned layers, which may be made for them, and which goes with which."""
    if layers[0].of_gate:
        plan = schedule(unfolded(program, notes), (), whole_boxes=False)
        made, matches = by_each_gate(plan.steps, layers, numbering.layout, notes)
        return plan, made, matches
    if not any(layer.pairs or layer.preparation for layer in layers):
        plan = schedule(program, (), whole_boxes=True)
        if any(box.ref for box in program.boxes) and all(x.name is not None for x in layers):
            return plan, layers, matching.by_reference(plan.steps, layers)
        return plan, layers, matching.by_order(plan.steps, layers, notes)
    if unused := [at for at, x in enumerate(layers) if not x.pairs and not x.readout]:
        notes.append(f"the learned layers {excerpt(unused)} name no gates, and are not used")
    patterns = matching.circuit_patterns(layers, numbering)
    plan = schedule(unfolded(program, notes), patterns, whole_boxes=False)
    if plan.regrouped:
        notes.append(
            "some gates could run earlier, but are taken to wait so that the layers are the "
            "learned ones; put barriers between the layers, so that the device runs them so"
        )
    wide = any(len(step.pairs) > 1 for step in plan.steps)
    known = frozenset().union(*patterns)
    listed = all(pattern(step.pairs) <= known for step in plan.steps)
    if wide and listed and (single := as_gate_noise(layers)):
        made, matches = by_each_gate(plan.steps, single, range(program.n_qubits), notes)
        return plan, made, matches
    matches = matching.by_gates(plan.steps, layers, numbering, notes)
    notes += matching.unnamed_gates(matches, layers)
    return plan, layers, matches


def _own_qubits(step: Step) -> Sequence[int]:
    return step.box.qubits if step.box else sorted(q for pair in step.pairs for q in pair)


def _readout(
    matches: dict[Step, Match],
    layers: Sequence[LearnedLayer],
    numbering: Numbering,
    notes: list[str],
) -> NoiseLayer | None:
    """The noise of the measurement boxes, or else the source's readout layers."""
    parts = [
        numbering.in_circuit(layers[match.learned], _own_qubits(step), boxed=True)
        for step, match in matches.items()
        if matching.is_measurement(step)
    ]
    taken = {match.learned for match in matches.values()}
    spare = [at for at, layer in enumerate(layers) if layer.readout and at not in taken]
    if spare and not parts:
        notes.append(
            Remark(
                f"learned layer {spare[0]} is readout noise (bit flips only), and is kept apart "
                "from the noise of the gates"
            )
        )
        try:
            own = numbering.measured or numbering.used
            parts = [numbering.in_circuit(layers[spare[0]], own, boxed=bool(numbering.measured))]
        except InputError:
            notes.append(
                Remark("the readout noise does not say which qubits it stands on, and is unused")
            )
    terms = [term for part in parts for term in part.to_sparse_list()]
    return NoiseLayer.from_sparse_list(terms, numbering.n_qubits) if parts else None


def _place_noise(
    matches: dict[Step, Match],
    layers: Sequence[LearnedLayer],
    numbering: Numbering,
    notes: list[str],
) -> dict[Step, NoiseLayer]:
    """The noise of each step but the measurement. Equal layers share one object."""
    known: dict[Any, NoiseLayer] = {}
    placed = {}
    for step, match in matches.items():
        if matching.is_measurement(step):
            continue
        layer, own = layers[match.learned], _own_qubits(step)
        key = (layer.noise, None if layer.qubits or layer.pairs else tuple(own))
        if key not in known:
            known[key] = numbering.in_circuit(layer, own, boxed=step.box is not None)
            if len(layer.noise.rates) and support(known[key]).isdisjoint(numbering.used):
                notes.append(
                    f"learned layer {match.learned} has no term on a qubit that the circuit uses; "
                    "check their numbering, which `layout` sets"
                )
        placed[step] = known[key]
    return placed
