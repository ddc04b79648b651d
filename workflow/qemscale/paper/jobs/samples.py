"""One circuit with its noise, as the arrays that the `sample` rule stores."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from qemscale import store
from qemscale.arrays import Array
from qemscale.core.circuit import Circuit
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer, realised_error_rate, sum_of_squares
from qemscale.core.sampling import brickwork
from qemscale.paper.jobs import job


def pack(cliffords: Array, noise: Sequence[NoiseLayer]) -> dict[str, Any]:
    """The arrays to store for brickwork, with the sample's realised ε and Σλ²."""
    return {"cliffords": cliffords, **_noise_arrays(noise)}


def pack_gates(circuit: Circuit, noise: Sequence[NoiseLayer]) -> dict[str, Any]:
    """The same for any circuit. A one-qubit gate lists its qubit twice, and is padded to 4 × 4."""
    gates = [gate for layer in circuit.layers for gate in layer]
    unitaries = np.zeros((len(gates), 4, 4), dtype=complex)
    for padded, gate in zip(unitaries, gates, strict=True):
        padded[: len(gate.unitary), : len(gate.unitary)] = gate.unitary
    return {
        "width": circuit.n_qubits,
        "unitaries": unitaries,
        "gate_qubits": np.array([(gate.qubits[0], gate.qubits[-1]) for gate in gates], np.int16),
        "gate_ends": np.cumsum([len(layer) for layer in circuit.layers]),
        **_noise_arrays(noise),
    }


def _noise_arrays(noise: Sequence[NoiseLayer]) -> dict[str, Any]:
    width = max(layer.letters.shape[1] for layer in noise)

    def stacked(tables: list[Array]) -> Array:
        return np.vstack([np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables])

    return {
        "letters": stacked([layer.letters for layer in noise]),
        "qubits": stacked([layer.qubits for layer in noise]).astype(np.int16),
        "rates": np.concatenate([layer.rates for layer in noise]),
        "layer_ends": np.cumsum([len(layer.rates) for layer in noise]),
        "error_rate": realised_error_rate(noise),
        "rate_squares": sum_of_squares(noise),
    }


def unpack(sample: store.Result, depth: int | None = None) -> tuple[Circuit, list[NoiseLayer]]:
    """The circuit and its noise, or their first `depth` layers."""
    if "cliffords" in sample.arrays:
        circuit = brickwork(sample["cliffords"][:depth])
    else:
        gates = [
            Gate(unitary[:2, :2], (first,)) if first == last else Gate(unitary, (first, last))
            for unitary, (first, last) in zip(
                sample["unitaries"], sample["gate_qubits"].tolist(), strict=True
            )
        ]
        spans = pairwise([0, *sample["gate_ends"][:depth]])
        circuit = Circuit(int(sample["width"]), tuple(tuple(gates[a:b]) for a, b in spans))
    columns = (
        np.split(sample[name], sample["layer_ends"][:-1])[:depth]
        for name in ("letters", "qubits", "rates")
    )
    return circuit, [NoiseLayer(circuit.n_qubits, *parts) for parts in zip(*columns, strict=True)]


def load(path: store.PathLike) -> tuple[Circuit, list[NoiseLayer]]:
    return unpack(job.load(path))
