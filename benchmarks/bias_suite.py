"""Seeded small cases with exact answers, on which the stated bias of M†[O] is judged.

The reference is the whole state as 4^N Pauli expectation values, and shares no code with the maps.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.stats import unitary_group

import qemscale
from qemscale.arrays import Array, Floats
from qemscale.tem.operator import PauliOperator

FAMILIES = ("large angles", "small angles", "echo", "Haar", "doped Clifford")
GRAPHS = ("line", "ring", "junction")
OBSERVABLES = ("one qubit", "two qubits", "half", "all qubits", "sum")
BONDS = (4, 8, 16, 32)

_PAULIS = np.array([np.eye(2), [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_SIGNS = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
_H, _S, _T = np.array([[1, 1], [1, -1]]) / 2**0.5, np.diag([1, 1j]), np.diag([1, 1j**0.5])

Pair = tuple[int, int]
Layers = list[list[tuple[Array, list[int]]]]
Terms = list[tuple[str, list[int], float]]


class Case(NamedTuple):
    family: str
    graph: str
    kind: str
    uneven: bool
    circuit: qemscale.Circuit
    noise: list[qemscale.NoiseLayer]
    observable: dict[str, float]
    max_bond: int
    ideal: float
    #: ⟨σ_β⟩ in the noisy state, with one axis for each qubit.
    state: Floats

    def true_bias(self, operator: PauliOperator) -> float:
        others = [qubit for qubit in range(self.state.ndim) if qubit not in operator.qubits]
        rest = self.state.transpose(*others, *operator.qubits)[(0,) * len(others)]
        for tensor in operator.tensors:
            rest = tensor.reshape(-1, tensor.shape[2]).T @ rest.reshape(4 * len(tensor), -1)
        return float(rest.item() - self.ideal)


def make_case(seed: int, sizes: tuple[int, ...] = (8, 9, 10)) -> Case:
    """75 seeds in a row meet every combination of family, graph and kind of observable."""
    rng = np.random.default_rng([seed, 1])
    family, graph, kind = FAMILIES[seed % 5], GRAPHS[seed % 3], OBSERVABLES[seed // 15 % 5]
    n_qubits, depth, uneven = int(rng.choice(sizes)), int(rng.integers(8, 25)), rng.random() < 0.5
    colours = _colours(graph, n_qubits, rng)
    layers = _layers(family, colours, n_qubits, depth, rng)
    # From 0.3 to 3 errors in the whole circuit.
    rate = 0.3 * 10 ** rng.random() / (n_qubits * len(layers))
    edges = [pair for pairs in colours for pair in pairs]
    models = [_noise(edges, n_qubits, rate, uneven, rng) for _ in colours]
    terms = [models[index % len(models)] for index in range(len(layers))]
    ideal = pauli_state(n_qubits, layers, [[]] * len(layers))
    observable = _observable(kind, ideal, edges, rng)
    return Case(
        family,
        graph,
        kind,
        uneven,
        qemscale.Circuit.from_gates(n_qubits, layers),
        [qemscale.NoiseLayer.from_sparse_list(layer, n_qubits) for layer in terms],
        observable,
        int(rng.choice(BONDS)),
        sum(w * ideal[tuple(map("IXYZ".index, label))] for label, w in observable.items()),
        pauli_state(n_qubits, layers, terms),
    )


def _colours(graph: str, n_qubits: int, rng: np.random.Generator) -> list[list[Pair]]:
    """The graph's edges as layers of disjoint pairs, with the qubits numbered at random."""
    edges = [(qubit, qubit + 1) for qubit in range(n_qubits - 1)]
    if graph == "ring":
        edges.append((n_qubits - 1, 0))
    elif graph == "junction":
        edges[2 * n_qubits // 3] = (n_qubits // 3, 2 * n_qubits // 3 + 1)
    names = rng.permutation(n_qubits).tolist()
    colours: list[list[Pair]] = [[], [], []]
    for a, b in ((names[a], names[b]) for a, b in edges):
        next(c for c in colours if not any(a in pair or b in pair for pair in c)).append((a, b))
    return [pairs for pairs in colours if pairs]


def _layers(
    family: str, colours: list[list[Pair]], n_qubits: int, depth: int, rng: np.random.Generator
) -> Layers:
    if family == "echo":
        out = _layers(str(rng.choice(["large angles", "Haar"])), colours, n_qubits, depth // 2, rng)
        back = [[(unitary.conj().T, qubits) for unitary, qubits in layer[::-1]] for layer in out]
        return out + back[::-1]
    field, *couplings = rng.uniform(*((0.05, 0.3) if family == "small angles" else (0.4, 1.6)), 4)
    # Ising or XYZ interactions, equally often.
    couplings = couplings if rng.random() < 0.5 else [0, 0, couplings[0]]
    energy = sum(j * np.kron(p, p) for j, p in zip(couplings, _PAULIS[1:], strict=True))

    def gates(index: int) -> Iterator[tuple[Array, list[int]]]:
        for qubit in range(n_qubits):
            if family == "doped Clifford":
                word = [(_H, _S)[bit] for bit in rng.integers(2, size=6)]
                yield reduce(np.matmul, word + [_T] * (rng.random() < 0.12)), [qubit]
            elif family != "Haar" and index % len(colours) == 0:
                yield expm(-0.5j * field * _PAULIS[1]), [qubit]
        for pair in colours[index % len(colours)]:
            if family == "Haar":
                yield unitary_group.rvs(4, random_state=rng), list(pair)
            elif family == "doped Clifford":
                yield np.diag([1, 1, 1, -1]), list(pair)
            else:
                yield expm(-0.5j * energy), list(pair)

    return [list(gates(index)) for index in range(depth)]


def _noise(
    edges: list[Pair], n_qubits: int, rate: float, uneven: bool, rng: np.random.Generator
) -> Terms:
    """Uneven noise is like learned noise: half of its rates are zero and the rest span decades."""
    places = [(letter, [qubit]) for qubit in range(n_qubits) for letter in "XYZ"]
    places += [(a + b, list(pair)) for pair in edges for a, b in product("XYZ", repeat=2)]
    rates = rng.uniform(0.5, 1.5, len(places)) / [len(letters) ** 1.6 for letters, _ in places]
    if uneven:
        quality = rng.lognormal(0, 1, n_qubits)
        rates *= rng.lognormal(0, 1.2, len(places)) * rng.integers(2, size=len(places))
        rates *= [quality[qubits].max() for _, qubits in places]
    rates *= rate * n_qubits / (2 * rates.sum())
    return [(*place, value) for place, value in zip(places, rates.tolist(), strict=True)]


def _observable(
    kind: str, ideal: Floats, edges: list[Pair], rng: np.random.Generator
) -> dict[str, float]:
    """Of the strings of a given weight, the one with the most signal: the hardest to restore."""
    n_qubits = ideal.ndim

    def label(letters: str, qubits: list[int]) -> str:
        return "".join(letters[qubits.index(q)] if q in qubits else "I" for q in range(n_qubits))

    if kind == "sum":
        terms = {label("ZZ", list(pair)): 1.0 for pair in edges}
        return terms | {label("X", [qubit]): rng.uniform(-1, 1) for qubit in range(n_qubits)}
    weight = {"one qubit": 1, "two qubits": 2, "half": n_qubits // 2, "all qubits": n_qubits}[kind]
    weights = reduce(np.add.outer, [np.array([0, 1, 1, 1], dtype=np.uint8)] * n_qubits)
    signal = np.where(weights == weight, np.abs(ideal).round(9), -1)
    best = np.unravel_index(rng.choice(np.flatnonzero(signal == signal.max())), ideal.shape)
    return {"".join("IXYZ"[letter] for letter in best): 1.0}


def pauli_state(n_qubits: int, layers: Layers, noise: list[Terms]) -> Floats:
    state = reduce(np.multiply.outer, [np.array([1.0, 0, 0, 1])] * n_qubits)
    for layer, terms in zip(layers, noise, strict=True):
        exponents: dict[tuple[int, ...], Floats] = {}
        for letters, qubits, rate in terms:
            signs = np.ones((1,) * n_qubits)
            for letter, qubit in zip(letters, qubits, strict=True):
                signs = signs * _SIGNS["IXYZ".index(letter)].reshape(
                    4, *[1] * (n_qubits - 1 - qubit)
                )
            exponents[tuple(qubits)] = exponents.get(tuple(qubits), 0) + rate * (signs - 1)
        if exponents:
            state = state * reduce(np.multiply, map(np.exp, exponents.values()))
        for unitary, qubits in layer:
            size = len(qubits)
            basis = np.array([reduce(np.kron, p) for p in product(_PAULIS, repeat=size)])
            transfer = np.einsum("aij,bji->ab", basis, unitary @ basis @ unitary.conj().T).real
            transfer = transfer.reshape((4,) * 2 * size) / 2**size
            state = np.tensordot(transfer, state, (range(size, 2 * size), qubits))
            state = np.moveaxis(state, range(size), qubits)
    return np.asarray(state)
