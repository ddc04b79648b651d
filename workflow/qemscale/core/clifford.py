"""Exact propagation of Pauli strings and noise through Clifford circuits. Signs are not kept."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit, Layer
from qemscale.core.noise import NoiseLayer, check_noise
from qemscale.errors import InputError


def require_clifford(circuit: Circuit, purpose: str) -> None:
    """Refuse a circuit with a non-Clifford gate, naming the first."""
    if circuit.is_clifford:
        return
    index, gate = next(
        (index, gate)
        for index, layer in enumerate(circuit.layers)
        for gate in layer
        if not gate.is_clifford
    )
    raise InputError(
        f"{purpose} needs a Clifford circuit, but layer {index} has a non-Clifford gate on "
        f"qubits {list(gate.qubits)}"
    )


def conjugate(layer: Layer, strings: Codes, backward: bool = False) -> Codes:
    """U P U† for each string P, or U† P U when going `backward`."""
    columns = list(strings.T.copy())
    for gate in reversed(layer) if backward else layer:
        table = gate.action.preimage if backward else gate.action.image
        assert table is not None
        if len(gate.qubits) == 1:
            columns[gate.qubits[0]] = table.take(columns[gate.qubits[0]])
        else:
            first, second = gate.qubits
            pair = table.take(4 * columns[first] + columns[second])
            columns[first], columns[second] = pair >> 2, pair & 3
    return np.array(columns).T


def random_stabilizers(circuit: Circuit, count: int, rng: np.random.Generator) -> Codes:
    """Uniform draws, up to sign, from the stabilizer group of the circuit's output."""
    require_clifford(circuit, "drawing stabilizers")
    strings = (3 * rng.integers(2, size=(count, circuit.n_qubits))).astype(np.uint8)
    for layer in circuit.layers:
        strings = conjugate(layer, strings)
    return strings


def layer_log_fidelities(circuit: Circuit, noise: Sequence[NoiseLayer], strings: Codes) -> Floats:
    """Shape (layers, strings): ln f_l of each output observable as it meets each noise layer."""
    check_noise(circuit, noise)
    require_clifford(circuit, "the exact damping")
    logs = np.empty((circuit.depth, len(strings)))
    for index in reversed(range(circuit.depth)):
        strings = conjugate(circuit.layers[index], strings, backward=True)
        logs[index] = noise[index].log_fidelity(strings)
    return logs


def log_damping(circuit: Circuit, noise: Sequence[NoiseLayer], strings: Codes) -> Floats:
    """ln K of each output observable."""
    return np.asarray(layer_log_fidelities(circuit, noise, strings).sum(axis=0))


def damping(circuit: Circuit, noise: Sequence[NoiseLayer], labels: Iterable[str]) -> Floats:
    """K = Π_l f_l: the factor by which noise damps each Pauli measured after a Clifford circuit."""
    check_noise(circuit, noise)
    return np.exp(log_damping(circuit, noise, paulis.encode(labels, circuit.n_qubits)))


def propagated_layers(circuit: Circuit, noise: Sequence[NoiseLayer]) -> Iterator[Codes]:
    """Each noise layer's generators as strings at the circuit's output, last layer first."""
    check_noise(circuit, noise)
    require_clifford(circuit, "propagating noise")
    n_qubits = circuit.n_qubits
    # images[q][a] is what letter a on qubit q, inserted at the present layer, ends up as. Each is
    # an integer with a byte per qubit, since a call to NumPy for every gate costs far more.
    images = [[letter << 8 * qubit for letter in range(4)] for qubit in range(n_qubits)]
    for layer, channel in zip(reversed(circuit.layers), reversed(noise), strict=True):
        for gate in reversed(layer):
            assert gate.action.image is not None
            table = gate.action.image.tolist()
            if len(gate.qubits) == 1:
                old = images[gate.qubits[0]]
                images[gate.qubits[0]] = [0, old[table[1]], old[table[2]], old[table[3]]]
            else:
                first, second = gate.qubits
                high, low = images[first], images[second]
                images[first] = [high[pair >> 2] ^ low[pair & 3] for pair in table[::4]]
                images[second] = [high[pair >> 2] ^ low[pair & 3] for pair in table[:4]]
        packed = b"".join(image.to_bytes(n_qubits, "little") for row in images for image in row)
        codes = np.frombuffer(packed, np.uint8).reshape(n_qubits, 4, n_qubits)
        yield np.bitwise_xor.reduce(codes[channel.qubits, channel.letters], axis=1)


def merged_generators(circuit: Circuit, noise: Sequence[NoiseLayer]) -> tuple[Codes, Floats]:
    """All the noise as one layer at the output: its distinct strings and their summed rates."""
    strings = np.concatenate(
        [np.empty((0, circuit.n_qubits), dtype=np.uint8), *propagated_layers(circuit, noise)]
    )
    rates = np.concatenate([[], *(layer.rates for layer in reversed(noise))])
    strings, rates = strings[rates > 0], rates[rates > 0]
    first, group = distinct_rows(strings)
    return strings[first], np.bincount(group, rates, len(first)).astype(float)


def distinct_rows(strings: Codes) -> tuple[Array, Array]:
    """Where each distinct row first stands, in sorted order, and which of them each row is."""
    keys = np.ascontiguousarray(strings).view(f"V{strings.shape[1]}").ravel()
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, group
