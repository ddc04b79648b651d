"""A device's learned layers, laid out on a circuit of another size."""

from collections.abc import Sequence

from qemscale.core.noise import NoiseLayer


def tile(layers: Sequence[NoiseLayer], n_qubits: int, depth: int) -> list[NoiseLayer]:
    """Cycle through `layers`, each cut to `n_qubits` or repeated along the line to fill them."""
    resized = [_resize(layer, n_qubits) for layer in layers[:depth]]
    return [resized[index % len(resized)] for index in range(depth)]


def _resize(layer: NoiseLayer, n_qubits: int) -> NoiseLayer:
    # Copies overlap by one qubit, so that the bond between two copies has noise too.
    period = n_qubits if n_qubits <= layer.n_qubits else max(1, layer.n_qubits - 1)
    terms = [
        (letters, [qubit + shift for qubit in qubits], rate)
        for letters, qubits, rate in layer.to_sparse_list()
        for shift in range(0, n_qubits, period)
        if qubits[0] < period and qubits[-1] + shift < n_qubits
    ]
    return NoiseLayer.from_sparse_list(terms, n_qubits)
