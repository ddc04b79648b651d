"""Which two-qubit gates run together, and between which of those layers the others stand.

Barriers and boxes settle this where they can. Elsewhere gates run as early as they can, as a
device's twirling arranges them, unless only another grouping gives the layers that were learned.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from qemscale.core.gates import Gate
from qemscale.core.layering import Block, between_barriers, blocks, fits_one_layer, pack
from qemscale.core.program import Barrier, Box, Program
from qemscale.formats.circuit import read_program
from qemscale.formats.learned_layer import Pair

#: The pairs of a layer's gates, each with its lower qubit first.
Pattern = frozenset[Pair]
#: The places, in a block, of the two-qubit gates of each layer.
Grouping = list[list[int]]


@dataclass(frozen=True, eq=False)
class Step:
    """Gates with one noise channel directly before or after them: a layer, or a box's core."""

    gates: tuple[Gate, ...]
    box: Box | None = None

    @property
    def entanglers(self) -> list[Gate]:
        return [gate for gate in self.gates if len(gate.qubits) == 2]

    @property
    def pairs(self) -> tuple[Pair, ...]:
        return tuple((gate.qubits[0], gate.qubits[1]) for gate in self.entanglers)

    @property
    def key(self) -> frozenset[Any]:
        """Equal for steps with the very same two-qubit gates."""
        return frozenset(gate.key for gate in self.entanglers)


@dataclass
class Schedule:
    #: The steps, and the noiseless one-qubit gates between them.
    timeline: list[Step | Gate] = field(default_factory=list)
    #: Whether gates were held back so that the layers are the learned ones.
    regrouped: bool = False
    #: Whether a one-qubit gate could as well have stood on the other side of a layer.
    loose: bool = False

    @property
    def steps(self) -> list[Step]:
        return [item for item in self.timeline if isinstance(item, Step)]


def circuit_layers(circuit: Any) -> tuple[list[Step], set[int]]:
    """The layers of two-qubit gates before any noise is known, and the qubits with a gate."""
    program = read_program(circuit)
    steps = schedule(program, (), whole_boxes=False).steps
    return [step for step in steps if step.entanglers], program.gate_qubits


def pattern(pairs: Collection[Sequence[int]]) -> Pattern:
    return frozenset((min(pair), max(pair)) for pair in pairs)


def schedule(program: Program, learned: Collection[Pattern], whole_boxes: bool) -> Schedule:
    """Sort a program into steps. With `whole_boxes`, each box has a noise channel of its own."""
    result = Schedule()
    used = program.gate_qubits
    # A circuit on part of the device can hold only this much of each learned layer.
    within = [frozenset(p for p in layer if used.issuperset(p)) for layer in learned]
    patterns = [layer for layer in dict.fromkeys(within) if layer]
    for block in blocks(program):
        if not isinstance(block, Box):
            grouping, regrouped = _best_grouping(block, patterns)
            result.regrouped |= regrouped
            result.loose |= _interleave(block, grouping, result.timeline)
            continue
        opening, core, closing = _undress(block)
        result.timeline += opening
        if whole_boxes or fits_one_layer(core):
            result.timeline.append(Step(core, block))
        else:
            result.timeline += [Step(tuple(layer), block) for layer in pack(core)]
        result.timeline += closing
    return result


def _undress(box: Box) -> tuple[list[Gate], tuple[Gate, ...], list[Gate]]:
    """A box's opening one-qubit gates, its core, and its closing ones.

    As in samplomatic, only the dressed side's gates stand outside the noise.
    """
    core = list(box.gates)
    opening: list[Gate] = []
    closing: list[Gate] = []
    if box.dressing != "right":
        opening, core = _peel(core)
    if box.dressing != "left":
        closing, core = (gates[::-1] for gates in _peel(core[::-1]))
    return opening, tuple(core), closing


def _peel(gates: list[Gate]) -> tuple[list[Gate], list[Gate]]:
    """The one-qubit gates that no two-qubit gate precedes, and the rest."""
    outer: list[Gate] = []
    inner: list[Gate] = []
    entangled: set[int] = set()
    for gate in gates:
        if len(gate.qubits) == 2:
            entangled.update(gate.qubits)
        (inner if gate.qubits[0] in entangled else outer).append(gate)
    return outer, inner


def _best_grouping(block: Block, patterns: list[Pattern]) -> tuple[Grouping, bool]:
    """The first grouping into whole learned layers, or else the first into parts of them."""
    tried: list[tuple[bool, int, int, Grouping]] = []
    for grouping, regrouped in _groupings(block, patterns):
        found = {pattern([block[at].qubits or () for at in layer]) for layer in grouping}
        if not patterns or found.issubset(patterns):
            return grouping, regrouped
        if not regrouped:
            unmatched = not all(any(layer <= known for known in patterns) for layer in found)
            tried.append((unmatched, len(grouping), len(tried), grouping))
    return min(tried)[-1], False


def _groupings(block: Block, patterns: list[Pattern]) -> Iterator[tuple[Grouping, bool]]:
    """The groupings to try, each with whether it holds gates back that could run."""
    if all(map(fits_one_layer, between_barriers(block))):
        # Every barrier ends a layer, as in `Circuit.from_qiskit`.
        yield _as_written(block, lambda item: isinstance(item, Barrier)), False
    earliest = _sweep(block, lambda ready: list(ready))
    assert earliest is not None
    written = _as_written(block, lambda item: True)
    if patterns and written != earliest and len(written) == len(earliest):
        # It is no deeper, and if both are made of learned layers it is the one that was meant.
        yield written, True
    yield earliest, False

    def first_learned(ready: dict[Pair, int]) -> list[Pair]:
        whole = [layer for layer in patterns if all(pair in ready for pair in layer)]
        return list(min(whole, key=lambda x: (min(ready[p] for p in x), -len(x)), default=()))

    # Gates that fit one layer do run together, whatever was learned.
    if len(earliest) > 1:
        yield written, True
        if guided := _sweep(block, first_learned):
            yield guided, True


def _as_written(block: Block, ends_layer: Callable[[Gate | Barrier], bool]) -> Grouping:
    """Runs of two-qubit gates, cut where two share a qubit and at the other items that end one."""
    runs: Grouping = [[]]
    busy: set[int] = set()
    for at, item in enumerate(block):
        pair = item.qubits if isinstance(item, Gate) and len(item.qubits) == 2 else ()
        if not busy.isdisjoint(pair) or (not pair and ends_layer(item)):
            runs.append([])
            busy.clear()
        if pair:
            runs[-1].append(at)
            busy.update(pair)
    return [run for run in runs if run]


def _sweep(block: Block, choose: Callable[[dict[Pair, int]], list[Pair]]) -> Grouping | None:
    """Take layers off the front, each chosen from the gates that are ready; None if none is."""
    waiting: dict[int, int] = {}
    followers: dict[int, list[int]] = {}
    last: dict[int, int] = {}
    for at, item in enumerate(block):
        qubits = item.qubits or ()
        if len(qubits) > 1:
            earlier = {last[qubit] for qubit in qubits if qubit in last}
            waiting[at], followers[at] = len(earlier), []
            for before in earlier:
                followers[before].append(at)
            last.update(dict.fromkeys(qubits, at))
    ready: dict[Pair, int] = {}
    freed = [at for at, count in waiting.items() if not count]

    def finish(at: int) -> None:
        for follower in followers[at]:
            waiting[follower] -= 1
            if not waiting[follower]:
                freed.append(follower)

    grouping: Grouping = []
    while True:
        while freed:
            item = block[at := freed.pop()]
            if isinstance(item, Barrier):
                finish(at)
            else:
                ready[min(item.qubits), max(item.qubits)] = at
        if not ready:
            return grouping
        if not (chosen := choose(ready)):
            return None
        grouping.append(sorted(ready.pop(pair) for pair in chosen))
        for at in grouping[-1]:
            finish(at)


def _interleave(block: Block, grouping: Grouping, timeline: list[Step | Gate]) -> bool:
    """Add the block to `timeline`, and say whether a one-qubit gate had a choice of gaps.

    Gap g lies before layer g. A gate with a choice stays where it was written, as far as it can.
    """
    layer_of = {at: index for index, layer in enumerate(grouping) for at in layer}
    depth = len(grouping)
    latest = [depth] * len(block)
    limit: dict[int, int] = {}
    for at in reversed(range(len(block))):
        qubits = block[at].qubits or ()
        if at in layer_of:
            latest[at] = layer_of[at]
        elif qubits:
            latest[at] = min([limit.get(qubit, depth) for qubit in qubits])
        for qubit in qubits:
            limit[qubit] = latest[at]
    gaps: list[list[Gate]] = [[] for _ in range(depth + 1)]
    earliest: dict[int, int] = {}
    written, loose = 0, False
    for at, item in enumerate(block):
        qubits = item.qubits or ()
        if at in layer_of:
            written = max(written, layer_of[at] + 1)
            earliest.update(dict.fromkeys(qubits, layer_of[at] + 1))
        elif isinstance(item, Barrier):
            gap = max((earliest.get(qubit, 0) for qubit in qubits), default=0)
            earliest.update(dict.fromkeys(qubits, gap))
        else:
            gaps[min(written, latest[at])].append(item)
            loose |= earliest.get(qubits[0], 0) < latest[at]
    for gates, layer in zip(gaps, grouping, strict=False):
        timeline += gates
        timeline.append(Step(tuple(gate for at in layer if isinstance(gate := block[at], Gate))))
    timeline += gaps[-1]
    return loose
