"""One circuit with its noise, as the arrays that the `sample` rule stores."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qemscale import store
from qemscale.arrays import Array
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, realised_error_rate, sum_of_squares
from qemscale.core.sampling import brickwork
from qemscale.paper.jobs import job


def pack(cliffords: Array, noise: Sequence[NoiseLayer]) -> dict[str, Any]:
    """The arrays to store, with the sample's realised ε and Σλ²."""
    width = max(layer.letters.shape[1] for layer in noise)

    def stacked(tables: list[Array]) -> Array:
        return np.vstack([np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables])

    return {
        "cliffords": cliffords,
        "letters": stacked([layer.letters for layer in noise]),
        "qubits": stacked([layer.qubits for layer in noise]).astype(np.int16),
        "rates": np.concatenate([layer.rates for layer in noise]),
        "layer_ends": np.cumsum([len(layer.rates) for layer in noise]),
        "error_rate": realised_error_rate(noise),
        "rate_squares": sum_of_squares(noise),
    }


def unpack(sample: store.Result, depth: int | None = None) -> tuple[Circuit, list[NoiseLayer]]:
    """The circuit and its noise, or their first `depth` layers."""
    circuit = brickwork(sample["cliffords"][:depth])
    columns = (
        np.split(sample[name], sample["layer_ends"][:-1])[:depth]
        for name in ("letters", "qubits", "rates")
    )
    return circuit, [NoiseLayer(circuit.n_qubits, *parts) for parts in zip(*columns, strict=True)]


def load(path: store.PathLike) -> tuple[Circuit, list[NoiseLayer]]:
    return unpack(job.load(path))
