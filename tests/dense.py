"""Brute-force references that share no code with the library."""

from functools import reduce
from itertools import product

import numpy as np
import stim
from scipy.stats import unitary_group

import qemscale

PAULI = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def labels(n_qubits):
    return ["".join(letters) for letters in product("IXYZ", repeat=n_qubits)]


def matrix(label):
    return reduce(np.kron, [PAULI[letter] for letter in label])


def spread(letters, qubits, n_qubits):
    placed = dict(zip(qubits, letters, strict=True))
    return "".join(placed.get(qubit, "I") for qubit in range(n_qubits))


def embed(unitary, qubits, n_qubits):
    order = [*qubits, *(q for q in range(n_qubits) if q not in qubits)]
    full = np.kron(unitary, np.eye(2 ** (n_qubits - len(qubits)))).reshape((2,) * 2 * n_qubits)
    back = np.argsort(order)
    return full.transpose(*back, *(back + n_qubits)).reshape(2**n_qubits, -1)


def density_matrix(n_qubits, layers, noise=None):
    rho = np.zeros((2**n_qubits,) * 2, dtype=complex)
    rho[0, 0] = 1
    for index, layer in enumerate(layers):
        for letters, qubits, rate in noise[index] if noise else []:
            pauli, flip = matrix(spread(letters, qubits, n_qubits)), (1 - np.exp(-2 * rate)) / 2
            rho = (1 - flip) * rho + flip * pauli @ rho @ pauli
        for unitary, qubits in layer:
            full = embed(unitary, qubits, n_qubits)
            rho = full @ rho @ full.conj().T
    return rho


def random_pairs(n_qubits, rng, ring):
    """Disjoint neighbour pairs with gaps, in either direction."""
    pairs, qubit = [], int(rng.integers(2))
    last = n_qubits if ring and qubit and n_qubits > 2 else n_qubits - 1
    while qubit < last:
        if rng.random() < 0.85:
            pairs.append([qubit, (qubit + 1) % n_qubits][:: rng.choice([1, -1])])
            qubit += 1
        qubit += 1
    return pairs


def random_unitary_layers(n_qubits, depth, rng, ring=False):
    def singles():
        chosen = rng.permutation(n_qubits)[: rng.integers(n_qubits + 1)]
        return [(unitary_group.rvs(2, random_state=rng), [int(q)]) for q in chosen]

    def doubles():
        pairs = random_pairs(n_qubits, rng, ring)
        return [(unitary_group.rvs(4, random_state=rng), pair) for pair in pairs]

    return [singles() + doubles() + singles() for _ in range(depth)]


def random_stim_layers(n_qubits, depth, rng, ring=False):
    gates = [gate for gate in stim.gate_data().values() if gate.is_unitary]
    one = sorted(gate.name for gate in gates if gate.is_single_qubit_gate)
    two = sorted(gate.name for gate in gates if gate.is_two_qubit_gate)

    def singles():
        return [f"{rng.choice(one)} {qubit}" for qubit in range(n_qubits)]

    def doubles():
        pairs = random_pairs(n_qubits, rng, ring)
        return [f"{'CX' if rng.random() < 0.4 else rng.choice(two)} {a} {b}" for a, b in pairs]

    return [stim.Circuit("\n".join(singles() + doubles() + singles())) for _ in range(depth)]


def joined(stim_layers):
    return qemscale.Circuit.from_stim(stim.Circuit("\nTICK\n".join(map(str, stim_layers))))


def random_terms(n_qubits, rng, count=12, local=True, scale=0.02):
    terms = []
    for _ in range(count):
        weight = rng.integers(1, (min(2, n_qubits) if local else n_qubits) + 1)
        start = rng.integers(n_qubits - weight + 1)
        qubits = rng.permutation(np.arange(start, start + weight) if local else n_qubits)[:weight]
        letters = "".join(rng.choice(list("XYZ"), weight))
        terms.append((letters, qubits.tolist(), scale * rng.random()))
    return terms


def as_layers(noise, n_qubits):
    return [qemscale.NoiseLayer.from_sparse_list(terms, n_qubits) for terms in noise]


def stim_damping(stim_layers, noise, label):
    pauli, total = stim.PauliString(label), 0.0
    for layer, terms in zip(reversed(stim_layers), reversed(noise), strict=True):
        pauli = pauli.before(layer)
        for letters, qubits, rate in terms:
            if not pauli.commutes(stim.PauliString(spread(letters, qubits, len(label)))):
                total += rate
    return np.exp(-2 * total)
