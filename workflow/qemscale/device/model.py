"""A device as its learned noise describes it, without any circuit."""

from dataclasses import dataclass
from typing import Any

from qemscale.core.noise import bonds, support
from qemscale.formats.learned import DEAD_RATE, read_whole_layers
from qemscale.formats.learned_layer import LearnedLayer, Pair


@dataclass(frozen=True)
class Device:
    """Learned layers in their source's qubit numbers, which for a learner are the device's."""

    #: The layers of gates; each has its `noise` and, where the source says, its gates' `pairs`.
    layers: tuple[LearnedLayer, ...]
    readout: tuple[LearnedLayer, ...]

    @property
    def qubits(self) -> list[int]:
        """Those that were learned, ascending."""
        return sorted(set().union(*(x.qubits or support(x.noise) for x in self.layers)))

    @property
    def gate_pairs(self) -> list[Pair]:
        """The pairs with a learned gate, the lower qubit first."""
        return sorted({(min(p), max(p)) for layer in self.layers for p in layer.pairs or ()})

    @property
    def couplings(self) -> list[Pair]:
        """The coupling graph: the pairs that a gate or a two-qubit generator joins."""
        return sorted(set(self.gate_pairs).union(*(bonds(x.noise) for x in self.layers)))

    @property
    def dead_qubits(self) -> list[int]:
        """Those with a rate too large to have been resolved."""
        return sorted(set().union(*(support(layer.noise, DEAD_RATE) for layer in self.layers)))


def read_device(learned: Any, *, qubit_order: str = "left", with_gates: bool = True) -> Device:
    """Read any learned noise. Without `with_gates`, a saved learner's result needs no qiskit."""
    layers = read_whole_layers(learned, qubit_order, with_gates=with_gates)
    return Device(
        tuple(layer for layer in layers if not layer.readout),
        tuple(layer for layer in layers if layer.readout),
    )
