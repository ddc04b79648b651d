"""Which learned layer belongs to each step of a circuit."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import permutations
from statistics import median
from typing import NamedTuple

from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer, pair_rates
from qemscale.device.assumptions import Remark
from qemscale.device.gate_checks import doubts, same_kind
from qemscale.device.numbering import Numbering
from qemscale.device.schedule import Pattern, Step, pattern
from qemscale.errors import InputError
from qemscale.formats.learned_layer import LearnedLayer, Pair
from qemscale.text import excerpt

#: A map is suspect if another layer's pairs have this many times the errors of its own.
_MISPLACED, _MOST_COMPARED = 2.0, 32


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
        if (key := step.key) not in known:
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


def unnamed_gates(matches: dict[Step, Match], layers: Sequence[LearnedLayer]) -> list[str]:
    """Sentences on the gates that take noise which lists their pairs, but not their kind."""
    served: dict[Hashable, dict[Hashable, Gate]] = {}
    for step, match in matches.items():
        for gate in () if layers[match.learned].gates else step.entanglers:
            served.setdefault((match.learned, frozenset(gate.qubits)), {})[gate.key] = gate
    listed = (pair for layer in layers for pair in layer.pairs or ())
    return doubts({key: list(gates.values()) for key, gates in served.items()}, listed)


def misplaced(matches: dict[Step, Match], placed: dict[Step, NoiseLayer]) -> list[str]:
    """A sentence if two layers look as if each had the other's map.

    Two-qubit errors are by far the likeliest on the pairs that have a gate.
    """
    steps = {matches[step].learned: step for step in placed if not matches[step].partial}
    patterns = {at: pattern(step.pairs) for at, step in steps.items()}
    rates = {at: pair_rates(placed[step]) for at, step in steps.items()}

    def suits(at: int, other: int) -> bool:
        theirs, own = patterns[other] - patterns[at], patterns[at] - patterns[other]
        if not (theirs and own):
            return False
        on_theirs, on_own = (median(rates[at].get(p, 0.0) for p in x) for x in (theirs, own))
        return on_theirs > _MISPLACED * on_own

    some = list(steps)[:_MOST_COMPARED]
    found = [(at, other) for at, other in permutations(some, 2) if suits(at, other)]
    # Strong crosstalk can make one map look so; after a mix-up both do.
    doubted = {at for at, _ in found}
    return [
        f"the map for the gates {_listed(steps[at].pairs, 4)} has its two-qubit errors on "
        f"{_listed(steps[other].pairs, 4)}, the gates of another layer; check that each map is "
        "paired with its own layer"
        for at, other in found
        if other in doubted
    ][:1]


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
            len(set(step.pairs) - set(_circuit_pairs(layer, numbering))),
            len(step.key - {gate.key for gate in layer.gates or ()}),
        )
        for at, layer in holding.items()
    }
    tied = [at for at in holding if ranks[at] == min(ranks.values())]
    best = max(tied, key=lambda at: len(holding[at].qubits or ()))
    partial = ranks[best][1] > len(step.pairs)
    if foreign[best]:
        notes.append(
            f"some gates differ in kind or direction from those of learned layer {best}, whose "
            f"noise they take: {', '.join(foreign[best][:4])}; transpile the circuit, or learn it"
        )
    rivals = {str(holding[at].noise.to_sparse_list()) for at in tied if len(tied) > 1}
    if len(rivals) > 1 and not partial:
        notes.append(
            f"the learned layers {excerpt(tied)} all have the gates {_listed(step.pairs)}, and "
            f"layer {best} is used; keep only one of them to choose"
        )
    return Match(best, partial)


def _foreign_gates(step: Step, layer: LearnedLayer, numbering: Numbering) -> list[str]:
    """The step's gates that are not the learned ones, even up to Paulis, each beside that one."""
    learned = {frozenset(gate.qubits): gate for gate in layer.gates or ()}
    found = []
    for gate in step.entanglers if learned else ():
        ours = Gate(gate.unitary, tuple(numbering.layout[qubit] for qubit in gate.qubits))
        if not same_kind(ours, theirs := learned[frozenset(ours.qubits)]):
            found.append(f"{gate} for {theirs}")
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
