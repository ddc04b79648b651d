"""Learned noise in memory: Qiskit's maps, its learners' results, and lists of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from qemscale.core import paulis
from qemscale.core.gates import Gate
from qemscale.core.layering import fits_one_layer
from qemscale.core.noise import NoiseLayer, from_arrays, renumbered, support
from qemscale.core.program import Box, Position, Program
from qemscale.errors import InputError
from qemscale.formats.json_file import whole
from qemscale.formats.learned_gates import aer_layers
from qemscale.formats.learned_layer import GateKey, LearnedLayer, Pair, independent_errors
from qemscale.formats.noise_terms import LEARNER_POSITION, LEARNER_V3_POSITION, are_pairs
from qemscale.formats.packages import is_instance, require
from qemscale.formats.qiskit_circuit import qiskit_program
from qemscale.text import excerpt, located


def object_layers(source: Any) -> list[LearnedLayer | None]:
    """Every layer in `source`, in order; None for one whose noise was not learned."""
    if is_instance(source, "NoiseModel"):
        return list(aer_layers(source))
    layers = []
    # A list with a map for each layer of a circuit holds the same few many times.
    seen: dict[int, LearnedLayer | None] = {}
    for index, (name, item) in enumerate(list(_items(source))):
        if id(item) not in seen:
            with located(f"layer {index}"):
                seen[id(item)] = _layer(item)
        layer = seen[id(item)]
        layers.append(replace(layer, name=name) if layer and name is not None else layer)
    if len({layer.of_gate is None for layer in layers if layer}) > 1:
        raise InputError("some maps are for one gate and some for a layer; give them all one way")
    return layers


def is_channel(value: Any) -> bool:
    """Whether `value` is one layer's noise and nothing more."""
    return isinstance(value, NoiseLayer) or is_instance(
        value, "PauliLindbladMap", "PauliLindbladError"
    )


def read_channel(value: Any) -> NoiseLayer:
    """A `NoiseLayer`, `PauliLindbladMap` or `PauliLindbladError`, on the qubits that it counts."""
    if isinstance(value, NoiseLayer):
        return value
    if is_instance(value, "PauliLindbladError"):
        # From the bits, since labels may carry a sign, which means nothing in a generator.
        x, z = value.generators.x, value.generators.z
        rows, qubits = np.nonzero(x | z)
        letters = np.where(z[rows, qubits], 3 - x[rows, qubits], 1)
        return _from_factors(value.num_qubits, (x | z).sum(axis=1), letters, qubits, value.rates)
    if is_instance(value, "PauliLindbladMap"):
        terms = value.to_sparse_list()
        text = "".join(term[0] for term in terms)
        qubits = np.fromiter(chain.from_iterable(term[1] for term in terms), np.intp)
        weights = np.array([len(term[0]) for term in terms], dtype=np.intp)
        letters = paulis.encode(text, len(text))[0]
        return _from_factors(value.num_qubits, weights, letters, qubits, value.rates)
    raise InputError(
        "expected a PauliLindbladMap, a NoiseLayer, a (layer, map) tuple, a noise learner's "
        f"result, an Aer NoiseModel or the path of a file, not {excerpt(value)}"
    )


def read_pairs(given: Any) -> tuple[Pair, ...]:
    """The qubits of one layer's two-qubit gates, checked."""
    if not are_pairs(given) or any(len(pair) != 2 for pair in given):
        raise InputError(f"write its gates like [(0, 1), (2, 3)], not {excerpt(given)}")
    pairs = tuple((whole("a qubit index", a, 0), whole("a qubit index", b, 0)) for a, b in given)
    if len(set(chain(*pairs))) < 2 * len(pairs):
        raise InputError(f"its gates {excerpt(given, 60)} share a qubit, and so are not one layer")
    return pairs


def read_couplings(given: Any) -> list[Pair]:
    """Distinct pairs of qubits, the lower first."""
    try:
        pairs = [read_pairs([tuple(pair)])[0] for pair in given]
    except (InputError, TypeError):
        raise InputError(
            f"couplings must list pairs of qubits, such as [(0, 2)], not {excerpt(given)}"
        ) from None
    return sorted({(min(pair), max(pair)) for pair in pairs})


def with_circuit(layer: LearnedLayer, circuit: Any) -> LearnedLayer:
    """Add the gates of a learner's circuit, whose qubit i is the device's `layer.qubits[i]`."""
    assert layer.qubits is not None
    program = qiskit_program(circuit)
    if program.n_qubits != len(layer.qubits):
        raise InputError(f"its circuit has {program.n_qubits} qubits, not {len(layer.qubits)}")
    if not (gates := _entanglers(program, layer.qubits)):
        return replace(layer, readout=bool(program.measured))
    return with_gates(layer, gates)


def with_gates(layer: LearnedLayer, gates: Sequence[Gate]) -> LearnedLayer:
    if not fits_one_layer(gates):
        raise InputError("its circuit has two gates on one qubit, and so is not one layer")
    return replace(layer, gates=tuple(gates), pairs=read_pairs([gate.qubits for gate in gates]))


def in_layer(bare: LearnedLayer, given: Any) -> LearnedLayer:
    """A map with its layer: a circuit, or a box as `find_unique_layers` lists them."""
    circuit = given if is_instance(given, "QuantumCircuit") else _alone(given)
    program = qiskit_program(circuit)
    gates = _entanglers(program, range(program.n_qubits))
    boxed = {qubit for box in program.boxes for qubit in box.qubits}
    own = sorted(boxed | program.gate_qubits | program.measured)
    width = bare.noise.n_qubits
    if width == len(own):
        qubits = own
    elif width == program.n_qubits or (width > program.n_qubits and not boxed):
        qubits = list(range(width))
    else:
        raise InputError(
            f"its map has {width} qubits and its layer has {len(own)}, {excerpt(own, 60)}; "
            "pair the maps with the very list of layers that was learned, in the same order"
        )
    if bare.readout and gates:
        raise InputError(
            f"its map is a measurement's, and its layer has the gate {gates[0]}; "
            "pair the maps with the very list of layers that was learned, in the same order"
        )
    # Ascending qubits keep the terms in order, and so in step with their errors.
    noise = renumbered(bare.noise, dict(enumerate(qubits)), max(qubits) + 1)
    sites = [box.position for box in program.boxes if box.position]
    position = sites[0] if sites else LEARNER_V3_POSITION if boxed else bare.position
    learned = tuple(sorted(support(noise).union(own)))
    layer = LearnedLayer(noise, learned, position=position, errors=bare.errors)
    return with_gates(layer, gates) if gates else replace(layer, readout=bool(program.measured))


def _alone(instruction: Any) -> Any:
    """A circuit with just this instruction, on the qubits that it had in its own."""
    registers = {qubit._register for qubit in instruction.qubits}
    if len(registers) != 1 or None in registers:
        raise InputError("its layer is not on one register of qubits; transpile the circuit first")
    circuit = require("qiskit").QuantumCircuit(*registers, list(instruction.clbits))
    circuit.append(instruction)
    return circuit


def _entanglers(program: Program, qubits: Sequence[int]) -> list[Gate]:
    return [
        Gate(gate.unitary, tuple(qubits[qubit] for qubit in gate.qubits), gate.name)
        for item in program.operations
        for gate in (item.gates if isinstance(item, Box) else [item])
        if isinstance(gate, Gate) and len(gate.qubits) == 2
    ]


def _items(source: Any) -> Iterator[tuple[str | None, Any]]:
    if isinstance(source, Mapping) and isinstance(source.get("data"), list):
        # A learner's result as RuntimeDecoder returns it from a file.
        yield from _items(source["data"])
    elif isinstance(source, Mapping):
        for key, value in source.items():
            yield (None, (key, value)) if _is_placed((key, value)) else (str(key), value)
    elif is_instance(source, "NoiseLearnerResult", "NoiseLearnerV3Results") or (
        isinstance(source, list | tuple | Iterator) and not _is_placed(source)
    ):
        yield from ((None, item) for item in source)
    else:
        yield None, source


def _is_placed(item: Any) -> bool:
    """Whether `item` is a map together with where it belongs."""
    return (
        isinstance(item, list | tuple)
        and len(item) == 2
        and (is_channel(item[1]) or is_instance(item[1], "NoiseLearnerV3Result"))
        and (
            isinstance(item[0], list | tuple | set | frozenset | np.ndarray)
            or is_instance(item[0], "CircuitInstruction", "QuantumCircuit")
        )
    )


def _layer(item: Any) -> LearnedLayer | None:
    if is_instance(item, "LayerError"):
        if item.error is None:
            return None
        qubits = tuple(map(int, item.qubits))
        noise = renumbered(read_channel(item.error), dict(enumerate(qubits)), max(qubits) + 1)
        return with_circuit(LearnedLayer(noise, qubits, position=LEARNER_POSITION), item.circuit)
    if not _is_placed(item):
        return _bare(item)
    where, bare = item[0].tolist() if isinstance(item[0], np.ndarray) else item[0], _bare(item[1])
    if is_instance(where, "CircuitInstruction", "QuantumCircuit"):
        return in_layer(bare, where)
    if (key := _gate_key(where)) is None:
        return replace(bare, pairs=read_pairs(where), may_be_local=False)
    if bare.width != 2:
        raise InputError(
            f"the map for the gate {excerpt(where)} has {bare.width} qubits; give it on the "
            f"gate's own two, or as ([{key.pair}], map) in the circuit's numbering"
        )
    return replace(bare, of_gate=key, may_be_local=False)


def _gate_key(where: Any) -> GateKey | None:
    """From (0, 1) or ("cx", (0, 1))."""
    if not isinstance(where, list | tuple) or len(where) != 2:
        return None
    if all(isinstance(qubit, Integral) for qubit in where):
        return GateKey(None, read_pairs([where])[0])
    return GateKey(where[0], read_pairs([where[1]])[0]) if isinstance(where[0], str) else None


def _bare(channel: Any) -> LearnedLayer:
    if is_instance(channel, "NoiseLearnerV3Result"):
        return _from_learner_v3(channel)
    noise = read_channel(channel)
    position: Position | None = None
    if is_instance(channel, "PauliLindbladError"):
        from_aer = type(channel).__module__.startswith("qiskit_aer")
        position = "after" if from_aer else LEARNER_POSITION
    local = not isinstance(channel, NoiseLayer)
    return LearnedLayer(noise, position=position, width=noise.n_qubits, may_be_local=local)


def _from_learner_v3(result: Any) -> LearnedLayer:
    channel = result.to_pauli_lindblad_map()
    layer, errors = _bare(channel), None
    # The result has no public name for either.
    if (stds := getattr(result, "_rates_std", None)) is not None:
        groups = [at for at, group in enumerate(result._generators) for _ in range(len(group))]
        errors = independent_errors(layer.noise, channel.to_sparse_list(), groups, stds)
    readout = result.metadata.get("learning_protocol") == "trex"
    return replace(layer, position=LEARNER_V3_POSITION, readout=readout, errors=errors)


def _from_factors(n_qubits: int, weights: Any, letters: Any, qubits: Any, rates: Any) -> NoiseLayer:
    """From every term's letters and qubits end to end, with `weights` of them in each term."""
    rates = np.array(rates, dtype=float)
    if not np.all(np.isfinite(rates) & (rates >= 0)):
        raise InputError(
            f"it has a rate of {rates[~(np.isfinite(rates) & (rates >= 0))][0]:g}, and "
            "Pauli-Lindblad rates are zero or more; give the noise itself, not its inverse"
        )
    filled = np.arange(weights.max(initial=1)) < weights[:, None]
    padded = np.zeros((2, *filled.shape), dtype=np.intp)
    padded[0][filled], padded[1][filled] = letters, qubits
    return from_arrays(max(n_qubits, 1), padded[0], padded[1], rates)
