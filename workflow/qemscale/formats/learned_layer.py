"""One learned layer, with all that its source says about where it belongs."""

from dataclasses import dataclass

from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer
from qemscale.core.program import Position

Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class LearnedLayer:
    """A noise channel in its source's qubit numbers. None stands for what the source leaves out.

    The numbers are the device's if `qubits` is given, and otherwise the circuit's if `pairs` is.
    """

    noise: NoiseLayer
    #: The device's qubits on which it was learned, in the order listed.
    qubits: tuple[int, ...] | None = None
    #: The qubits of each two-qubit gate, and the gates themselves.
    pairs: tuple[Pair, ...] | None = None
    gates: tuple[Gate, ...] | None = None
    position: Position | None = None
    #: Its key in a dictionary, such as a box's reference.
    name: str | None = None
    #: How many qubits the source says it has.
    width: int | None = None
    readout: bool = False
    #: Whether it may count the qubits of its own box only, as a `PauliLindbladMap` may.
    may_be_local: bool = False
    #: Whether reading it rested on the assumed order of dense labels.
    order_assumed: bool = False
