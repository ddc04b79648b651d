"""One binding for all the points of a sweep, whose circuits differ only in one-qubit gates."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from qemscale.core.circuit import Circuit
from qemscale.core.gates import Gate
from qemscale.core.program import Box, Program
from qemscale.device.binding import Binding


def rebound(binding: Binding, old: Program, new: Program) -> Binding | None:
    """The binding of `new` from that of `old`, the same circuit at other parameter values.

    None if a two-qubit gate has changed, since it may then take other noise, or if one is unfolded
    into its parts.
    """
    pairs = list(zip(_gates(old), _gates(new), strict=True))
    for ours, theirs in set(pairs):
        if len(ours.qubits) == 2 and (ours.parts or (ours.unitary != theirs.unitary).any()):
            return None
    # Binding regroups the gates, but keeps their order on each qubit.
    waiting = defaultdict(list)
    for _, gate in reversed(pairs):
        if len(gate.qubits) == 1:
            waiting[gate.qubits].append(gate)
    layers = tuple(
        tuple([waiting[gate.qubits].pop() if len(gate.qubits) == 1 else gate for gate in layer])
        for layer in binding.circuit.layers
    )
    return replace(binding, circuit=Circuit(binding.circuit.n_qubits, layers))


def _gates(program: Program) -> Iterator[Gate]:
    for item in program.operations:
        if isinstance(item, Gate):
            yield item
        elif isinstance(item, Box):
            yield from item.gates
