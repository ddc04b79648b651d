"""A user's circuit with its noise, cut down to the qubits that matter."""

import math
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from itertools import cycle, islice, product
from typing import Any

from qemscale.core.circuit import Circuit, Layer
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer, SparseTerm, renumbered, support
from qemscale.core.program import Program
from qemscale.core.sampling import ONE_QUBIT_MEAN, TWO_QUBIT_MEAN, mean_layer
from qemscale.device.assumptions import Remark, SideAssumed
from qemscale.device.binding import Binding, bind
from qemscale.device.calibration import depolarising_layer, gate_costs
from qemscale.device.model import read_device
from qemscale.device.numbering import Numbering
from qemscale.errors import InputError
from qemscale.formats.calibration import read_properties
from qemscale.formats.circuit import read_circuit
from qemscale.formats.learned import dead_qubit_warning, read_learned
from qemscale.formats.learned_layer import Pair
from qemscale.planner import source as sources
from qemscale.planner.source import Source
from qemscale.planner.wording import ranges
from qemscale.text import FilePath, excerpt

_FLAGS = {
    "`position`": "--noise-position",
    "`layout`": "--layout",
    "`qubit_order`": "--qubit-order",
}


@dataclass(frozen=True)
class Workload:
    """`noise[l]` acts before layer l. Without `noise`, all that is known of it is `error_rate`."""

    circuit: Circuit
    description: str
    #: The layers that count towards the depth.
    noisy: Sequence[int]
    noise: Sequence[NoiseLayer] | None = None
    error_rate: float | None = None
    #: Whether the noise is the user's own, and nothing was assumed about where it acts.
    certain: bool = False
    #: The same with its noise after the gates, if "before" is all that was assumed.
    alternative: "Workload | None" = None

    @property
    def pairs(self) -> set[Pair]:
        return _pairs(set().union(*self.circuit.layers))

    def on(self, qubits: Sequence[int]) -> "Workload":
        """Renumbered so that `qubits` become 0, 1, and so on. The others are traced out."""
        if len(qubits) == self.circuit.n_qubits:
            return self
        places = {qubit: index for index, qubit in enumerate(qubits)}
        gate = cache(lambda old: Gate(old.unitary, tuple(places[q] for q in old.qubits)))
        channel = cache(lambda old: renumbered(old, places, len(qubits)))
        layers = tuple(tuple(map(gate, layer)) for layer in self.circuit.layers)
        return replace(
            self,
            circuit=Circuit(len(qubits), layers),
            noise=self.noise and list(map(channel, self.noise)),
            alternative=self.alternative and self.alternative.on(qubits),
        )

    def modelled_noise(self) -> Sequence[NoiseLayer]:
        """The noise, or else the paper's mean rates at ε on the circuit's qubits and pairs."""
        if self.noise is not None:
            return self.noise
        assert self.error_rate is not None
        size, pairs = self.circuit.n_qubits, sorted(self.pairs)
        if all(second - first in (1, size - 1) for first, second in pairs):
            mean = mean_layer(size)
        else:
            terms: list[SparseTerm] = [(a, [q], ONE_QUBIT_MEAN) for q in range(size) for a in "XYZ"]
            terms += [(a + b, p, TWO_QUBIT_MEAN) for p in pairs for a, b in product("XYZ", "XYZ")]
            mean = NoiseLayer.from_sparse_list(terms, size)
        return [mean.scaled(size * math.log1p(self.error_rate) / mean.log_gamma)] * len(self.noisy)


def uniform(circuit: Circuit | Program, source: Source) -> Workload:
    """The same ε on every qubit that the circuit uses, in every layer."""
    circuit = read_circuit(circuit)
    if plain := sum(not _pairs(layer) for layer in circuit.layers):
        _warn(
            f"{plain} of the circuit's {circuit.depth} layers have no two-qubit gate, yet count as "
            "noisy; if they are not, remove the TICK or barrier after them"
        )
    return Workload(circuit, source.description, range(circuit.depth), None, source.error_rate)


def learned(
    program: Program, noise: Any, qubit_order: str, position: str | None, layout: list[int] | None
) -> Workload:
    """Learned noise bound to the circuit; or its mean, if it was learned for some other one."""
    name, plain = sources.noise_name(noise), sources.plain_layers(noise)
    free = layout is None and position is None
    if plain and free and plain[0].n_qubits == program.n_qubits and not program.boxes:
        return _in_turn(read_circuit(program), plain, name)
    layers = read_learned(noise, qubit_order, with_gates=bool(find_spec("qiskit")))
    try:
        binding = bind(program, layers, position=position, layout=layout, qubit_order=qubit_order)
    except InputError as error:
        names_gates = any(layer.pairs for layer in layers)
        same_size = len(read_device(layers).qubits) == program.n_qubits
        if not free or program.boxes or (names_gates and (program.transpiled or same_size)):
            raise InputError(_with_flags(f"{name}: {error}")) from None
        _warn(f"the noise does not fit the circuit, so only its mean rate ε is used: {error}")
        size = len(program.gate_qubits)
        return uniform(program, sources.learned_source(noise, qubit_order, n_qubits=size))
    if not binding.layers:
        raise InputError("the circuit has no two-qubit gate, so none of the learned noise acts")
    for sentence in binding.assumptions:
        _warn(sentence)
    covered = set().union(*map(support, set(binding.noise)))
    if quiet := sorted(set(binding.used_qubits) - covered):
        _warn(f"no learned term acts on the qubits {excerpt(quiet)}, which count as noiseless")
    doubts = [text for text in binding.assumptions if not isinstance(text, Remark)]
    workload = replace(_bound(binding, name), certain=not doubts)
    if len(doubts) == 1 and isinstance(doubts[0], SideAssumed) and binding.circuit.is_clifford:
        other = bind(program, layers, position="after", layout=layout, qubit_order=qubit_order)
        return replace(workload, alternative=_bound(other, name))
    return workload


def calibrated(program: Program, path: FilePath, layout: list[int] | None) -> Workload:
    """Depolarising noise on the circuit's own pairs, if the device has them."""
    properties, circuit = read_properties(path), read_circuit(program)
    places = Numbering(program, [], layout, []).layout
    physical = {(a, b): (places[a], places[b]) for a, b in _pairs(set().union(*circuit.layers))}
    missing = sorted(
        (a, b) for a, b in physical.values() if b not in properties.couplings.get(a, ())
    )
    placed = layout is not None or program.transpiled
    if missing and properties.couplings:
        problem = f"{path}: the device has no working gate on the pairs {excerpt(missing, 60)}"
        if placed:
            raise InputError(f"{problem}; choose another layout")
        _warn(f"{problem}, so its best qubits are used instead; `layout` places the circuit")
    if missing or not physical:
        source = sources.calibrated_source(path, properties, len(circuit.used_qubits))
        return uniform(circuit, source)
    if not placed and program.n_qubits != properties.n_qubits:
        _warn("the circuit's qubit numbers are taken to be the device's; `layout` sets this")
    costs, description = gate_costs(path, properties, list(physical.values()))

    @cache
    def channel(pairs: frozenset[Pair]) -> NoiseLayer:
        return depolarising_layer({p: costs[physical[p]] for p in sorted(pairs)}, circuit.n_qubits)

    noise = [channel(frozenset(_pairs(layer))) for layer in circuit.layers]
    noisy = [index for index, layer in enumerate(noise) if len(layer.rates)]
    return Workload(circuit, description, noisy, noise)


def _in_turn(circuit: Circuit, layers: list[NoiseLayer], name: str) -> Workload:
    """A plain list acts before each whole layer, as it does everywhere else."""
    if not (certain := len(layers) in (1, circuit.depth)):
        _warn(
            f"the {len(layers)} noise layers are dealt out in turn to the circuit's "
            f"{circuit.depth}; give (gate pairs, layer) tuples to match them by their gates"
        )
    if dead := dead_qubit_warning(layers, circuit.used_qubits):
        _warn(dead)
    noise = list(islice(cycle(layers), circuit.depth))
    # Binding leaves a silent layer where one-qubit gates open or close the circuit.
    noisy = [at for at, x in enumerate(noise) if len(x.rates) or _pairs(circuit.layers[at])]
    return Workload(circuit, name, noisy, noise, certain=certain)


def _bound(binding: Binding, name: str) -> Workload:
    count = len({layer.learned for layer in binding.layers})
    sides = " or ".join(sorted({layer.position for layer in binding.layers}))
    description = (
        f"{name}: {count} learned layer{'s' * (count > 1)}, acting {sides} the two-qubit gates"
    )
    places = tuple(binding.layout[qubit] for qubit in binding.used_qubits)
    if places != binding.used_qubits:
        description += f", on the device's qubits {ranges(places)}"
    return Workload(binding.circuit, description, [x.index for x in binding.layers], binding.noise)


def _pairs(gates: Layer | Collection[Gate]) -> set[Pair]:
    return {(min(gate.qubits), max(gate.qubits)) for gate in gates if len(gate.qubits) == 2}


def _with_flags(message: str) -> str:
    for argument, flag in _FLAGS.items():
        message = message.replace(argument, flag)
    return message


def _warn(message: str) -> None:
    warnings.warn(_with_flags(message), stacklevel=4)
