"""Whether the gates that run are those whose noise was learned."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from qemscale.core.gates import SWAP, Gate
from qemscale.core.program import Box, Operation, Program
from qemscale.text import excerpt


def unfolded(program: Program, notes: list[str]) -> Program:
    """The program with each custom two-qubit gate replaced by the gates that it runs as."""
    names: dict[str | None, None] = {}

    def unfold(items: Iterable[Operation]) -> Iterator[Operation]:
        for item in items:
            if isinstance(item, Box):
                gates = [gate for gate in unfold(item.gates) if isinstance(gate, Gate)]
                yield replace(item, gates=tuple(gates))
            elif isinstance(item, Gate) and item.parts:
                names[item.name] = None
                yield from unfold(item.parts)
            else:
                yield item

    operations = list(unfold(program.operations))
    if not names:
        return program
    notes.append(
        f"the custom gates {excerpt(list(names), 60)} are taken to run as the gates that define "
        "them, each with its noise; transpile the circuit to settle what runs"
    )
    return replace(program, operations=operations)


def same_kind(first: Gate, second: Gate) -> bool:
    """Whether two gates on one pair do the same to it, up to Paulis."""
    return bool(np.abs(_pattern(first) - _pattern(second)).max() < 1e-6)


def doubts(served: Mapping[Hashable, Sequence[Gate]], listed: Iterable[Sequence[int]]) -> list[str]:
    """Sentences on noise that does not say which gates it was learned for.

    `served` has the gates on one pair that take one map, and `listed` the pairs as it names them.
    """
    found = []
    named = set(map(tuple, listed))
    mixed = [
        f"{first} and {other}"
        for first, *rest in served.values()
        if (other := next((gate for gate in rest if _differ(first, gate)), None))
    ]
    if mixed:
        found.append(
            f"the gates {mixed[0]} take the same noise, though they differ in kind or direction; "
            "learn each layer with its own gates, as learn_noise does"
        )
    gates = [gate for group in served.values() for gate in group]
    turned = [
        gate
        for gate in gates
        if gate.qubits not in named and gate.qubits[::-1] in named and not gate.is_symmetric
    ]
    if turned and not mixed:
        found.append(
            f"the gate {turned[0]} takes noise that was given for the other direction; "
            f"list its pair as {turned[0].qubits} if the noise is its own"
        )
    swap = Gate(SWAP, (0, 1))
    if several := next((x for x in gates if x.is_clifford and same_kind(x, swap)), None):
        found.append(
            f"the gate {several} takes the noise of one gate, but most devices run a swap as "
            "three; transpile the circuit first"
        )
    return found


def _differ(first: Gate, second: Gate) -> bool:
    if first.is_clifford and second.is_clifford:
        return not same_kind(first, second)
    # A rotation at another angle is still the same kind of gate.
    turned = first.qubits != second.qubits and not second.is_symmetric
    return first.name != second.name or turned


def _pattern(gate: Gate) -> np.ndarray:
    """The sizes in its transfer matrix, with the lower qubit first."""
    transfer = np.abs(gate.action.transfer).reshape(4, 4, 4, 4)
    return transfer if gate.qubits[0] < gate.qubits[1] else transfer.transpose(1, 0, 3, 2)
