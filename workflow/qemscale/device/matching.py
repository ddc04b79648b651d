"""Which learned layer belongs to each step of a circuit."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from qemscale.core.gates import SWAP, Gate
from qemscale.device.assumptions import Remark
from qemscale.device.numbering import Numbering
from qemscale.device.schedule import Pattern, Step, pattern
from qemscale.errors import InputError
from qemscale.formats.learned_layer import LearnedLayer, Pair
from qemscale.text import excerpt


class Match(NamedTuple):
    #: The place of the learned layer in its source.
    learned: int
    #: Whether the step has only some of that layer's gates.
    partial: bool = False


def circuit_patterns(layers: Sequence[LearnedLayer], numbering: Numbering) -> list[Pattern]:
    """The gates of each learned layer that fall on the circuit's qubits, in its numbers."""
    return [pattern(_circuit_pairs(layer, numbering)) for layer in layers]


def by_gates(
    steps: Sequence[Step], layers: Sequence[LearnedLayer], numbering: Numbering, notes: list[str]
) -> dict[Step, Match]:
    """Give each step the smallest learned layer that holds all its pairs."""
    patterns = circuit_patterns(layers, numbering)
    known: dict[Hashable, Match] = {}
    matches = {}
    for number, step in enumerate(step for step in steps if step.entanglers):
        if (key := _signature(step)) not in known:
            wanted = pattern(step.pairs)
            holding = [index for index, pairs in enumerate(patterns) if wanted <= pairs]
            if not holding:
                raise _no_match(number, step, layers, patterns, numbering)
            known[key] = _choose(step, {at: layers[at] for at in holding}, numbering, notes)
        matches[step] = known[key]
    if partial := [number for number, match in enumerate(matches.values()) if match.partial]:
        step = list(matches)[partial[0]]
        notes.append(
            f"{len(partial)} of the circuit's {len(matches)} layers of two-qubit gates are only "
            f"part of a learned layer, and take its whole noise; the first is layer {partial[0]}, "
            f"with the gates {_listed(step.pairs)} of learned layer {matches[step].learned}"
        )
    return matches


def by_reference(steps: Sequence[Step], layers: Sequence[LearnedLayer]) -> dict[Step, Match]:
    """Give each box the map that its InjectNoise annotation names."""
    named = {layer.name: index for index, layer in enumerate(layers) if layer.name is not None}
    matches = {}
    for step in steps:
        ref = step.box.ref if step.box else None
        if ref is not None and ref in named:
            matches[step] = Match(named[ref])
        elif ref is None and step.entanglers:
            raise InputError(
                f"the gates {_listed(step.pairs)} are in no box with an InjectNoise annotation, so "
                "no map is theirs; box them, or give (gate pairs, map) tuples"
            )
        elif ref is not None and not is_measurement(step):
            raise InputError(
                f"no map is named {excerpt(ref)}, as the box with the gates {_listed(step.pairs)} "
                f"asks; the maps are {excerpt(list(named), 120)}"
            )
    return matches


def by_order(
    steps: Sequence[Step], layers: Sequence[LearnedLayer], notes: list[str]
) -> dict[Step, Match]:
    """Maps that name no gates: one for all layers, one for each distinct layer, or one for each."""
    noisy = [step for step in steps if step.entanglers or is_measurement(step)]
    gates = [step for step in noisy if step.entanglers]
    everything = list(range(len(layers)))
    of_gates = [index for index, layer in enumerate(layers) if not layer.readout]
    remedy = "a boxed circuit with {ref: map}, or (gate pairs, map) tuples, set this"
    if not gates:
        return {}
    # A learner takes a circuit's distinct boxes in order, and the measurement's is one of them.
    options = [(gates, of_gates)]
    if len(noisy) > len(gates):
        options.insert(0 if len(of_gates) < len(layers) else 1, (noisy, everything))
    for chosen, indices in options:
        kinds = [_kind(step) for step in chosen]
        distinct = dict(zip(dict.fromkeys(kinds), indices, strict=False))
        if len(set(kinds)) == len(indices):
            if len(indices) > 1:
                notes.append(
                    "the maps do not name their gates, and are taken in the order in which the "
                    f"circuit first uses each distinct layer; {remedy}"
                )
            return {step: Match(distinct[kind]) for step, kind in zip(chosen, kinds, strict=True)}
    if len(of_gates) not in (1, len(gates)):
        raise InputError(
            f"the {len(of_gates)} maps do not name their gates, and the circuit has {len(gates)} "
            f"layers of two-qubit gates, {len(set(map(_kind, gates)))} of them distinct; give "
            "(gate pairs, map) tuples, or a boxed circuit with {ref: map}"
        )
    words = "every layer takes the one map" if len(of_gates) == 1 else "they are taken in order"
    note = f"the learned noise does not name its gates, so {words}; {remedy}"
    notes.append(Remark(note) if len(of_gates) == 1 else note)
    return {step: Match(of_gates[at % len(of_gates)]) for at, step in enumerate(gates)}


def is_measurement(step: Step) -> bool:
    return step.box is not None and step.box.measures and not step.entanglers


def _kind(step: Step) -> Hashable:
    """Equal for the steps that a learner would learn once."""
    if step.box is None:
        return pattern(step.pairs)
    return step.box.ref or (step.box.qubits, step.box.measures, _signature(step))


def _signature(step: Step) -> Hashable:
    return frozenset((gate.qubits, gate.unitary.tobytes()) for gate in step.entanglers)


def _circuit_pairs(layer: LearnedLayer, numbering: Numbering) -> list[Pair]:
    if not layer.qubits:
        return list(layer.pairs or ())
    places = numbering.places
    return [(places[a], places[b]) for a, b in layer.pairs or () if a in places and b in places]


def _choose(
    step: Step, holding: dict[int, LearnedLayer], numbering: Numbering, notes: list[str]
) -> Match:
    """Prefer the same kind of gate, then the fewest other gates, then the same direction."""
    foreign = {at: _foreign_gates(step, layer, numbering) for at, layer in holding.items()}
    ranks = {
        at: (
            bool(foreign[at]),
            len(layer.pairs or ()),
            0 if layer.gates else len(set(step.pairs) - set(layer.pairs or ())),
        )
        for at, layer in holding.items()
    }
    tied = [at for at in holding if ranks[at] == min(ranks.values())]
    best = max(tied, key=lambda at: len(holding[at].qubits or ()))
    partial = ranks[best][1] > len(step.pairs)
    if foreign[best]:
        notes.append(
            f"the gates on {_listed(foreign[best])} differ in kind or direction from those of "
            f"learned layer {best}, whose noise they take"
        )
    rivals = {str(holding[at].noise.to_sparse_list()) for at in tied if len(tied) > 1}
    if len(rivals) > 1 and not partial:
        notes.append(
            f"the learned layers {excerpt(tied)} all have the gates {_listed(step.pairs)}, and "
            f"layer {best} is used; keep only one of them to choose"
        )
    return Match(best, partial)


def _foreign_gates(step: Step, layer: LearnedLayer, numbering: Numbering) -> list[Pair]:
    """The step's pairs whose gate is not the learned one, even up to Paulis."""
    if not layer.gates:
        return []
    learned = {gate.qubits: gate for gate in layer.gates}
    found = []
    for gate, pair in zip(step.entanglers, step.pairs, strict=True):
        physical = tuple(numbering.layout[qubit] for qubit in pair)
        theirs = learned.get(physical) or Gate(SWAP @ learned[physical[::-1]].unitary @ SWAP, pair)
        if np.abs(np.abs(gate.action.transfer) - np.abs(theirs.action.transfer)).max() > 1e-6:
            found.append(pair)
    return found


def _no_match(
    number: int,
    step: Step,
    layers: Sequence[LearnedLayer],
    patterns: Sequence[Pattern],
    numbering: Numbering,
) -> InputError:
    wanted = pattern(step.pairs)
    nearest = max(
        (index for index, layer in enumerate(layers) if layer.pairs),
        key=lambda index: (len(wanted & patterns[index]), -len(layers[index].pairs or ())),
    )
    message = f"no learned layer holds the gates {_listed(step.pairs)} of layer {number}"
    lacking = [pair for pair in step.pairs if not pattern([pair]) <= patterns[nearest]]
    own = {q for pair in step.pairs for q in pair}
    if layers[nearest].qubits and numbering.moved:
        own = {numbering.layout[qubit] for qubit in own}
        lacking = [(numbering.layout[a], numbering.layout[b]) for a, b in lacking]
        on_device = [(numbering.layout[a], numbering.layout[b]) for a, b in step.pairs]
        message += f", which are {_listed(on_device)} on the device"
    if wanted <= frozenset().union(*patterns):
        remedy = "put a barrier between gates of different learned layers, or learn this layer"
    elif layers[nearest].qubits and not numbering.known:
        remedy = (
            "give the layout if the circuit is not in the device's numbers, or learn this layer"
        )
    else:
        remedy = "learn this layer too"
    # Only the first few are shown, so those on the layer's own qubits come first.
    theirs = sorted(layers[nearest].pairs or (), key=own.isdisjoint)
    return InputError(
        f"{message}. The nearest is learned layer {nearest}, with "
        f"{_listed(theirs)}, which lacks {_listed(lacking)}; {remedy}"
    )


def _listed(pairs: Iterable[Pair], most: int = 8) -> str:
    texts = [f"({a}, {b})" for a, b in pairs]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return (", ".join(texts[:most]) or "(none)") + more
