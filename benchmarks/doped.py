"""A non-Clifford circuit with few enough T gates that its exact map can still be sampled."""

import hashlib

import numpy as np

import qemscale
from qemscale.arrays import Codes, Floats
from qemscale.core.clifford import distinct_rows
from qemscale.core.gates import Gate
from qemscale.core.sampling import stream
from references import CACHE

OBSERVABLES = 6000
_T_GATE = np.diag([1, np.exp(0.25j * np.pi)])


def with_t_gates(circuit: qemscale.Circuit, seed: int) -> qemscale.Circuit:
    """Start each layer with a T gate on one random qubit."""
    qubits = stream(seed, "t").integers(circuit.n_qubits, size=circuit.depth).tolist()
    layers = zip(qubits, circuit.layers, strict=True)
    return qemscale.Circuit(
        circuit.n_qubits, tuple((Gate(_T_GATE, (qubit,)), *layer) for qubit, layer in layers)
    )


def diagonal_errors(
    tem: qemscale.TemMap, circuit: qemscale.Circuit, noise: list[qemscale.NoiseLayer], seed: int
) -> Floats:
    """Relative errors of (M†)_ββ on random Pauli strings."""
    shape = (OBSERVABLES, circuit.n_qubits)
    strings = stream(seed, "strings").integers(4, size=shape, dtype=np.uint8)
    key = repr((circuit.n_qubits, circuit.depth, noise[0].to_sparse_list(), seed, OBSERVABLES))
    path = CACHE / f"doped-{hashlib.sha256(key.encode()).hexdigest()[:16]}.npy"
    if not path.exists():
        batches = np.array_split(strings, 1 + OBSERVABLES // 20)
        exact = np.concatenate([_exact(circuit, noise, batch) for batch in batches])
        CACHE.mkdir(exist_ok=True)
        np.save(path, exact)
    return np.asarray(tem.diagonal_of(strings) / np.load(path) - 1)


def _exact(circuit: qemscale.Circuit, noise: list[qemscale.NoiseLayer], strings: Codes) -> Floats:
    """The overlap of each σ_β carried back to the input without noise and with inverted noise."""
    columns, owner = strings.T.copy(), np.arange(len(strings), dtype=np.uint8)
    ideal, boost = np.ones(len(strings)), np.zeros(len(strings))
    for layer, channel in zip(reversed(circuit.layers), reversed(noise), strict=True):
        for gate in reversed(layer):
            qubits, transfer = list(gate.qubits), gate.action.transfer
            old = (
                columns[qubits[0]]
                if len(qubits) == 1
                else 4 * columns[qubits[0]] + columns[qubits[1]]
            )
            if gate.is_clifford:
                images = np.abs(transfer).argmax(axis=1).astype(np.uint8)
                new = images.take(old)
                ideal = ideal * transfer[np.arange(len(images)), images].take(old)
            else:
                parent, new = np.nonzero((np.abs(transfer) > 1e-12)[old])
                columns, owner, boost = columns.take(parent, axis=1), owner[parent], boost[parent]
                ideal = ideal[parent] * transfer[old[parent], new]
            columns[qubits[0]], columns[qubits[-1]] = new >> 2, new & 3
        boost -= channel.log_fidelity(columns.T)
    first, group = distinct_rows(np.column_stack([owner, columns.T]))
    overlaps = np.bincount(group, ideal) * np.bincount(group, ideal * np.exp(boost))
    return np.bincount(owner[first], overlaps).astype(float)
