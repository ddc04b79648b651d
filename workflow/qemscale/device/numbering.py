"""From the qubit numbers of learned noise to those of the circuit."""

from collections.abc import Sequence
from typing import Any

from qemscale.core.noise import NoiseLayer, renumbered
from qemscale.core.program import Program
from qemscale.device.uncertainty import moved_errors
from qemscale.errors import InputError
from qemscale.formats.learned import read_layout
from qemscale.formats.learned_layer import LearnedLayer, RateErrors
from qemscale.text import excerpt


class Numbering:
    """The device's qubit under each of the circuit's. What it assumes goes to `assumptions`."""

    def __init__(
        self, program: Program, layers: Sequence[LearnedLayer], layout: Any, assumptions: list[str]
    ) -> None:
        self.n_qubits = program.n_qubits
        self.used = sorted(program.gate_qubits | program.measured)
        self.measured = sorted(program.measured)
        self.assumptions = assumptions
        #: The uncertainty of the layers that `in_circuit` has given, where it is known.
        self.errors: dict[NoiseLayer, RateErrors] = {}
        self.known = layout is not None or program.transpiled
        if layout is not None:
            self.layout = _checked(program, read_layout(layout))
        else:
            self.layout = list(range(self.n_qubits)) if self.known else self._guess(layers)
        self.moved = self.layout != list(range(self.n_qubits))
        #: The circuit's qubit on each of the device's.
        self.places = {qubit: index for index, qubit in enumerate(self.layout)}
        learned = {qubit for layer in layers for qubit in layer.qubits or ()}
        if learned and (outside := [q for q in self.used if self.layout[q] not in learned]):
            assumptions.append(
                f"no noise was learned on the circuit's qubits {excerpt(outside, 80)}, "
                "which count as noiseless"
            )

    def in_circuit(self, layer: LearnedLayer, own: Sequence[int], boxed: bool) -> NoiseLayer:
        """The layer's noise in the circuit's numbers. `own` are its gates' or box's qubits."""
        qubits: Sequence[int] | None = None
        if not layer.qubits and layer.pairs is not None:
            self._check_reach(layer)
            qubits = range(self.n_qubits)
        elif not layer.qubits:
            qubits = self._counted_qubits(layer, own, boxed)
        places = self.places if qubits is None else dict(enumerate(qubits))
        noise = renumbered(layer.noise, places, self.n_qubits)
        if errors := moved_errors(layer, places, noise):
            self.errors[noise] = errors
        return noise

    def own_qubits(self, layer: LearnedLayer) -> tuple[int, ...] | None:
        """The circuit's qubits among those that the layer lists."""
        return layer.qubits and tuple(self.places[q] for q in layer.qubits if q in self.places)

    def _guess(self, layers: Sequence[LearnedLayer]) -> list[int]:
        listed = sorted((layer.qubits for layer in layers if layer.qubits), key=len, reverse=True)
        learned = list(dict.fromkeys(qubit for qubits in listed for qubit in qubits))
        if max(learned, default=0) < self.n_qubits:
            return list(range(self.n_qubits))
        layout = learned if len(learned) == self.n_qubits else list(range(self.n_qubits))
        self.assumptions.append(
            f"the circuit's qubits 0 to {self.n_qubits - 1} are taken to be the device's "
            f"{excerpt(layout, 80)}; `layout` sets this"
        )
        return layout

    def _check_reach(self, layer: LearnedLayer) -> None:
        highest = max((qubit for pair in layer.pairs or () for qubit in pair), default=0)
        if layer.width is not None and highest >= layer.width:
            raise InputError(
                f"the map for the gates {excerpt(list(layer.pairs or ()), 60)} has only "
                f"{layer.width} qubits; give it in the circuit's numbering, on {self.n_qubits}"
            )
        if self.moved and layer.noise.n_qubits > self.n_qubits:
            raise InputError(
                f"the map for the gates {excerpt(list(layer.pairs or ()), 60)} has "
                f"{layer.noise.n_qubits} qubits and the circuit {self.n_qubits}; (gate pairs, map) "
                "tuples are in the circuit's numbering, whatever the layout"
            )

    def _counted_qubits(
        self, layer: LearnedLayer, own: Sequence[int], boxed: bool
    ) -> Sequence[int] | None:
        """Which of the circuit's qubits a bare map counts, by its width; None for the device's."""
        width = layer.width
        highest = max((self.layout[qubit] for qubit in self.used), default=0)
        if boxed and width == len(own):
            if (ordered := self._in_device_order(own)) != list(own):
                self._assume("its box's qubits in the device's order, which `layout` sets")
            return ordered
        if width is None or width > highest:
            if self.moved:
                self._assume("the device's qubits, on which `layout` places the circuit's")
            elif layer.noise.n_qubits > self.n_qubits and not self.known:
                self._assume("the device's qubits, numbered as the circuit's; `layout` sets this")
            return None
        if width == self.n_qubits:
            self._assume("the circuit's qubits, in order, since it is too narrow for the layout")
            return range(width)
        for qubits, words in (
            (self.used, "the qubits that the circuit uses"),
            (own, "the qubits of its own gates"),
        ):
            if width == len(qubits):
                self._assume(
                    f"{words}, in the device's ascending order; a boxed circuit or "
                    "(gate pairs, map) tuples set this"
                )
                return self._in_device_order(qubits)
        raise InputError(
            f"a learned map has {width} qubits and does not say which, while its layer has "
            f"{len(own)} and the circuit {self.n_qubits}; give the circuit with the boxes that "
            "were learned, or (gate pairs, map) tuples in the circuit's numbering"
        )

    def _in_device_order(self, qubits: Sequence[int]) -> list[int]:
        """A learner sees only the device's numbers, and counts a box's qubits by them."""
        return sorted(qubits, key=self.layout.__getitem__)

    def _assume(self, words: str) -> None:
        self.assumptions.append(f"each map is taken to count {words}")


def _checked(program: Program, layout: list[int]) -> list[int]:
    if program.transpiled and layout != list(range(program.n_qubits)):
        raise InputError(
            "the circuit was transpiled, so it is on the device's qubits; leave the layout out"
        )
    if len(layout) != program.n_qubits:
        raise InputError(
            f"the layout lists {len(layout)} qubits for a circuit of {program.n_qubits}; give one "
            "for each, or none if the circuit is in the device's numbers already"
        )
    return layout
