"""A circuit as it was written, before its gates are sorted into layers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from qemscale.core.gates import Gate

#: The side of a layer's two-qubit gates on which its noise acts.
Position = Literal["before", "after"]


@dataclass(frozen=True)
class Barrier:
    #: None stands for every qubit.
    qubits: tuple[int, ...] | None = None


@dataclass(frozen=True)
class Box:
    """Gates that run, and are twirled, as one unit."""

    gates: tuple[Gate, ...]
    #: Ascending, which is the order in which the box's own noise map counts them.
    qubits: tuple[int, ...]
    #: The side of the box on which one-qubit gates merge with the twirl.
    dressing: Literal["left", "right"] | None = None
    #: The name of the box's noise.
    ref: str | None = None
    position: Position | None = None
    measures: bool = False


Operation = Gate | Barrier | Box


@dataclass(frozen=True)
class Program:
    """Gates, barriers and boxes in the order written, without resets and measurements."""

    n_qubits: int
    operations: Sequence[Operation]
    measured: frozenset[int] = frozenset()
    #: Whether its qubits are known to be the device's own.
    transpiled: bool = False
    #: Whether two barriers in a row enclose a layer, as two of stim's TICKs do.
    empty_layers: bool = False

    @classmethod
    def from_layers(cls, n_qubits: int, layers: Iterable[Iterable[Gate]]) -> "Program":
        operations: list[Operation] = []
        for layer in layers:
            operations += [*layer, Barrier()]
        return cls(n_qubits, operations, empty_layers=True)

    @property
    def boxes(self) -> list[Box]:
        return [item for item in self.operations if isinstance(item, Box)]

    @property
    def gate_qubits(self) -> set[int]:
        """The qubits on which a gate acts."""
        gates = {item for item in self.operations if isinstance(item, Gate)}
        gates.update(gate for box in self.boxes for gate in box.gates)
        return {qubit for gate in gates for qubit in gate.qubits}
