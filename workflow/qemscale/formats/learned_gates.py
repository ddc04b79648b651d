"""Noise that is given gate by gate: an Aer `NoiseModel`, or a map for each gate."""

import warnings
from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any

import numpy as np

from qemscale.core import paulis
from qemscale.core.noise import NoiseLayer, SparseTerm, from_arrays
from qemscale.errors import InputError
from qemscale.formats.learned_layer import GateKey, LearnedLayer, Pair
from qemscale.formats.packages import require
from qemscale.text import excerpt

#: An error whose negative rates pass this share of its positive ones gets a warning.
_NEGATIVE_SHARE = 0.02


def aer_layers(model: Any) -> list[LearnedLayer]:
    """The error of each two-qubit gate, as twirling leaves it."""
    # The public `to_dict` holds circuits' instructions, from which the errors cannot be rebuilt.
    anywhere = model._default_quantum_errors
    errors: list[tuple[str, Any, Any]] = [(name, None, error) for name, error in anywhere.items()]
    for name, placed in model._local_quantum_errors.items():
        errors += [(name, tuple(qubits), error) for qubits, error in placed.items()]
    layers, clipped = [], []
    for name, pair, error in errors:
        if error.num_qubits == 2:
            rates = _twirled_rates(error)
            if -rates[rates < 0].sum() > _NEGATIVE_SHARE * rates[rates > 0].sum() + 1e-12:
                clipped.append(name if pair is None else f"{name} {pair}")
            strings, acting = paulis.all_strings(2), rates > 1e-14
            qubits = np.tile([0, 1], (acting.sum(), 1))
            noise = from_arrays(2, strings[acting].astype(np.intp), qubits, rates[acting])
            layers.append(LearnedLayer(noise, position="after", of_gate=GateKey(name, pair)))
    if not layers:
        raise InputError("the NoiseModel has no error on a two-qubit gate; use learn_noise")
    if others := sorted({name for name, _, x in errors if x.num_qubits != 2} - {"measure"}):
        warnings.warn(
            f"the NoiseModel's errors on {excerpt(others, 60)} are left out, and only those of "
            "two-qubit gates are undone; learn_noise finds them all",
            stacklevel=5,
        )
    if clipped:
        warnings.warn(
            f"the errors of {excerpt(clipped, 60)} are no Pauli-Lindblad noise even when twirled, "
            "and their negative rates are set to 0",
            stacklevel=5,
        )
    return layers


def side_by_side(placed: Iterable[tuple[Pair, LearnedLayer]], n_qubits: int) -> LearnedLayer:
    """The layer that the gates on these pairs make together."""
    terms: list[SparseTerm] = []
    pairs, positions = [], set()
    for pair, gate in placed:
        terms += [(x, [pair[q] for q in at], rate) for x, at, rate in gate.noise.to_sparse_list()]
        pairs.append(pair)
        positions.add(gate.position)
    position = positions.pop() if len(positions) == 1 else None
    noise = NoiseLayer.from_sparse_list(terms, n_qubits)
    return LearnedLayer(noise, pairs=tuple(pairs), position=position)


def device_layers(gates: Sequence[LearnedLayer]) -> list[LearnedLayer]:
    """For want of a circuit: a few layers that hold one gate on each coupled pair."""
    first: dict[frozenset[int], tuple[Pair, LearnedLayer]] = {}
    for gate in gates:
        if gate.of_gate and gate.of_gate.pair:
            first.setdefault(frozenset(gate.of_gate.pair), (gate.of_gate.pair, gate))
    if not first:
        raise InputError(
            "its errors hold for any qubits, and so describe no device; give a circuit"
        )
    layers: dict[int, list[tuple[Pair, LearnedLayer]]] = {}
    busy: set[tuple[int, int]] = set()
    for pair, gate in sorted(first.values(), key=lambda item: sorted(item[0])):
        at = next(at for at in count() if busy.isdisjoint((at, qubit) for qubit in pair))
        busy.update((at, qubit) for qubit in pair)
        layers.setdefault(at, []).append((pair, gate))
    return [side_by_side(layer, max(map(max, first)) + 1) for layer in layers.values()]


def _twirled_rates(error: Any) -> Any:
    """The rate of each of the 16 Paulis. Twirling keeps the diagonal of the transfer matrix."""
    strings = paulis.all_strings(2)
    if hasattr(error, "generators"):
        labels = [label.lstrip("-i")[::-1] for label in error.generators.to_labels()]
        return np.bincount(paulis.encode(labels, 2) @ [4, 1], error.rates, 16) * strings.any(axis=1)
    transfer = require("qiskit.quantum_info").PTM(error.to_quantumchannel()).data
    # Qiskit's first qubit is the less significant.
    fidelities = transfer.diagonal().real.reshape(4, 4).T.ravel()
    signs = 1 - 2 * paulis.anticommute(strings[:, None], strings).astype(float)
    return signs @ np.log(np.maximum(fidelities, 1e-12)) / 16 * strings.any(axis=1)
