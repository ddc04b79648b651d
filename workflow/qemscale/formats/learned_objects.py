"""Learned noise in memory: Qiskit's maps, both noise learners' results, and lists of them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from qemscale.core import paulis
from qemscale.core.gates import Gate
from qemscale.core.layering import fits_one_layer
from qemscale.core.noise import NoiseLayer, from_arrays, renumbered
from qemscale.core.program import Box
from qemscale.errors import InputError
from qemscale.formats.json_file import whole
from qemscale.formats.learned_layer import LearnedLayer, Pair
from qemscale.formats.noise_terms import LEARNER_POSITION, LEARNER_V3_POSITION, are_pairs
from qemscale.formats.packages import is_instance
from qemscale.formats.qiskit_circuit import qiskit_program
from qemscale.text import excerpt, located


def object_layers(source: Any) -> list[LearnedLayer | None]:
    """Every layer in `source`, in order; None for one whose noise was not learned."""
    layers = []
    # A list with a map for each layer of a circuit holds the same few many times.
    seen: dict[int, LearnedLayer | None] = {}
    for index, (name, item) in enumerate(list(_items(source))):
        if id(item) not in seen:
            with located(f"layer {index}"):
                seen[id(item)] = _layer(item)
        layer = seen[id(item)]
        layers.append(replace(layer, name=name) if layer and name is not None else layer)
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
        "expected a PauliLindbladMap, a NoiseLayer, a (gate pairs, map) tuple, a noise learner's "
        f"result or the path of a file, not {excerpt(value)}"
    )


def read_pairs(given: Any) -> tuple[Pair, ...]:
    """The qubits of one layer's two-qubit gates, checked."""
    if not are_pairs(given) or any(len(pair) != 2 for pair in given):
        raise InputError(f"write its gates like [(0, 1), (2, 3)], not {excerpt(given)}")
    pairs = tuple((whole("a qubit index", a, 0), whole("a qubit index", b, 0)) for a, b in given)
    if len(set(chain(*pairs))) < 2 * len(pairs):
        raise InputError(f"its gates {excerpt(given, 60)} share a qubit, and so are not one layer")
    return pairs


def with_circuit(layer: LearnedLayer, circuit: Any) -> LearnedLayer:
    """Add the gates of a learner's circuit, whose qubit i is the device's `layer.qubits[i]`."""
    assert layer.qubits is not None
    program = qiskit_program(circuit)
    if program.n_qubits != len(layer.qubits):
        raise InputError(f"its circuit has {program.n_qubits} qubits, not {len(layer.qubits)}")
    gates = tuple(
        Gate(gate.unitary, tuple(layer.qubits[qubit] for qubit in gate.qubits))
        for item in program.operations
        for gate in (item.gates if isinstance(item, Box) else [item])
        if isinstance(gate, Gate) and len(gate.qubits) == 2
    )
    if not fits_one_layer(gates):
        raise InputError("its circuit has two gates on one qubit, and so is not one layer")
    if not gates:
        return replace(layer, readout=bool(program.measured))
    return replace(layer, gates=gates, pairs=read_pairs([gate.qubits for gate in gates]))


def _items(source: Any) -> Iterator[tuple[str | None, Any]]:
    if isinstance(source, Mapping) and isinstance(source.get("data"), list):
        # A learner's result as RuntimeDecoder returns it from a file.
        yield from _items(source["data"])
    elif isinstance(source, Mapping):
        for key, value in source.items():
            yield (None, (key, value)) if are_pairs(key) else (str(key), value)
    elif is_instance(source, "NoiseLearnerResult", "NoiseLearnerV3Results") or (
        isinstance(source, list | tuple | Iterator) and not _has_pairs(source)
    ):
        yield from ((None, item) for item in source)
    else:
        yield None, source


def _has_pairs(item: Any) -> bool:
    return (
        isinstance(item, list | tuple)
        and len(item) == 2
        and is_channel(item[1])
        and isinstance(item[0], list | tuple | set | frozenset | np.ndarray)
    )


def _layer(item: Any) -> LearnedLayer | None:
    if is_instance(item, "LayerError"):
        if item.error is None:
            return None
        qubits = tuple(map(int, item.qubits))
        noise = renumbered(read_channel(item.error), dict(enumerate(qubits)), max(qubits) + 1)
        return with_circuit(LearnedLayer(noise, qubits, position=LEARNER_POSITION), item.circuit)
    if is_instance(item, "NoiseLearnerV3Result"):
        readout = item.metadata.get("learning_protocol") == "trex"
        return replace(
            _bare(item.to_pauli_lindblad_map()), position=LEARNER_V3_POSITION, readout=readout
        )
    if _has_pairs(item):
        pairs = read_pairs(item[0].tolist() if isinstance(item[0], np.ndarray) else item[0])
        return replace(_bare(item[1]), pairs=pairs, may_be_local=False)
    return _bare(item)


def _bare(channel: Any) -> LearnedLayer:
    noise = read_channel(channel)
    return LearnedLayer(
        noise,
        position=LEARNER_POSITION if is_instance(channel, "PauliLindbladError") else None,
        width=noise.n_qubits,
        may_be_local=not isinstance(channel, NoiseLayer),
    )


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
