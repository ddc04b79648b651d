"""Sorting a program's gates into layers, with at most one two-qubit gate on each qubit."""

from collections.abc import Iterable, Iterator, Sequence

from qemscale.core.gates import Gate
from qemscale.core.program import Barrier, Box, Operation, Program

Block = list[Gate | Barrier]


def program_layers(program: Program) -> tuple[tuple[Gate, ...], ...]:
    """One layer between each two barriers, if the gates fit; otherwise as few as they need."""
    if program.boxes:
        layers = _boxed_layers(program)
    else:
        layers = between_barriers(program.operations)
        if program.empty_layers and not layers[-1]:
            layers.pop()
        if not all(map(fits_one_layer, layers)):
            packed = (pack(block) for block in blocks(program) if not isinstance(block, Box))
            layers = [layer for block in packed for layer in block]
            if program.empty_layers and not layers[-1]:
                layers.pop()
    return tuple(tuple(layer) for layer in layers if layer or program.empty_layers)


def between_barriers(operations: Iterable[Operation]) -> list[list[Gate]]:
    """The gates, cut at every barrier, whichever qubits it stands on."""
    runs: list[list[Gate]] = [[]]
    for item in operations:
        if isinstance(item, Gate):
            runs[-1].append(item)
        else:
            runs.append([])
    return runs


def fits_one_layer(gates: Iterable[Gate]) -> bool:
    paired = [qubit for gate in gates if len(gate.qubits) == 2 for qubit in gate.qubits]
    return len(set(paired)) == len(paired)


def blocks(program: Program) -> Iterator[Block | Box]:
    """The boxes, and the stretches between boxes and barriers that no gate can pass."""
    used = program.gate_qubits
    block: Block = []
    for item in program.operations:
        partial = isinstance(item, Barrier) and item.qubits and not used.issubset(item.qubits)
        if not isinstance(item, Box) and (partial or isinstance(item, Gate)):
            block.append(item)
        else:
            yield block
            block = []
            if isinstance(item, Box):
                yield item
    yield block


def pack(block: Sequence[Gate | Barrier]) -> list[list[Gate]]:
    """Each gate in the earliest layer that has room. A barrier holds back its own qubits.

    One-qubit gates join the layer before them, so that noise meets the two-qubit gates first.
    """
    layers: list[list[Gate]] = [[]]
    free: dict[int, int] = {}
    for item in block:
        qubits = item.qubits or ()
        level = max((free.get(qubit, 0) for qubit in qubits), default=0)
        if isinstance(item, Barrier):
            free.update(dict.fromkeys(qubits, level))
            continue
        if len(qubits) == 1:
            level = max(level - 1, 0)
        else:
            free.update(dict.fromkeys(qubits, level + 1))
        if level == len(layers):
            layers.append([])
        layers[level].append(item)
    return layers


def _boxed_layers(program: Program) -> list[list[Gate]]:
    """A box ends a layer, but one-qubit gates between boxes make no layer of their own."""
    layers: list[list[Gate]] = [[]]
    entangled = False
    for block in blocks(program):
        for layer in pack(block.gates if isinstance(block, Box) else block):
            if any(len(gate.qubits) == 2 for gate in layer):
                if entangled:
                    layers.append([])
                entangled = True
            layers[-1] += layer
    return layers
