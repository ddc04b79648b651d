"""The map of any small circuit as one array of 16^N entries (Figs. 11 and 12)."""

from collections.abc import Iterator, Sequence

import numpy as np

from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit, Layer
from qemscale.core.noise import NoiseLayer
from qemscale.paper.maps.dense import all_relative_values, compress
from qemscale.progress import track


def full_spectrum(circuit: Circuit, noise: Sequence[NoiseLayer]) -> Floats:
    """All 16^⌊N/2⌋ relative singular values of the central link."""
    entries = _identity(circuit.n_qubits)
    for layer, channel in track(list(zip(circuit.layers, noise, strict=True)), "dense map"):
        entries = _advance(entries, layer, channel)
    return _central_values(entries)


def full_history(
    circuit: Circuit, noise: Sequence[NoiseLayer], max_bond: int
) -> Iterator[tuple[Floats, float]]:
    """At each depth: the exact map's values past χ, and the compressed map's relative distance."""
    exact = compressed = _identity(circuit.n_qubits)
    for layer, channel in track(list(zip(circuit.layers, noise, strict=True)), "dense map"):
        exact, compressed = (_advance(entries, layer, channel) for entries in (exact, compressed))
        compressed = compress(compressed, circuit.n_qubits, max_bond, 16).reshape(exact.shape)
        distance = np.linalg.norm(compressed - exact) / np.linalg.norm(exact)
        yield _central_values(exact)[max_bond:], float(distance)


def _identity(n_qubits: int) -> Floats:
    """Axis 2q is the output letter of qubit q, and axis 2q + 1 its input letter."""
    axes = np.arange(2 * n_qubits).reshape(2, -1).T.ravel()
    return np.eye(4**n_qubits).reshape((4,) * 2 * n_qubits).transpose(axes)


def _advance(entries: Floats, layer: Layer, channel: NoiseLayer) -> Floats:
    """M† → U ∘ N⁻¹ ∘ M† ∘ U†."""
    inverse = np.exp(-channel.log_fidelity(paulis.all_strings(channel.n_qubits)))
    entries = entries * inverse.reshape((4, 1) * channel.n_qubits)
    for gate in layer:
        count = len(gate.qubits)
        transfer = gate.action.transfer.reshape((4,) * 2 * count)
        for side in (0, 1):
            axes = [2 * qubit + side for qubit in gate.qubits]
            entries = np.tensordot(transfer, entries, (list(range(count, 2 * count)), axes))
            entries = np.moveaxis(entries, range(count), axes)
    return entries


def _central_values(entries: Floats) -> Floats:
    return all_relative_values(entries.reshape(16 ** (entries.ndim // 4), -1))
