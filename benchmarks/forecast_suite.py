"""Seeded noisy circuits whose exact values are known, for judging the forecast."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.stats import unitary_group

from qemscale import Circuit, NoiseLayer
from qemscale.arrays import Array
from qemscale.core import paulis
from qemscale.core.gates import CNOT, ONE_QUBIT_CLIFFORDS
from qemscale.paper.experiments.free_fermions import FreeFermions, ising_chain
from qemscale.paper.experiments.ising import Lattice, Pair, echo, heavy_hex, kicked_ising, line
from qemscale.paper.experiments.states import DenseState

Layers = list[list[tuple[Array, tuple[int, ...]]]]
Generator = np.random.Generator


class Case(NamedTuple):
    family: str
    circuit: Circuit
    noise: list[NoiseLayer]
    terms: dict[str, float]

    def exact(self, gain: float) -> float:
        if self.family.startswith("wide"):
            return FreeFermions(self.circuit, self.noise).mean(self.terms, gain)
        noise = [layer.scaled(gain) for layer in self.noise] if gain else None
        strings = paulis.encode(self.terms, self.circuit.n_qubits)
        means = DenseState.after(self.circuit, noise).means(strings)
        return float(means @ list(self.terms.values()))


def make_case(seed: int, n_qubits: int = 9) -> Case:
    """The seeds 2k and 2k + 1 are of one family, so that each half has them all."""
    rng = np.random.default_rng(seed)
    family = [*FAMILIES, "wide chain"][seed // 2 % (len(FAMILIES) + 1)]
    if family == "wide chain":
        size, depth = rng.integers(30, 101, size=2).tolist()
        angles = rng.uniform(0.2, 1.3, size=2).tolist()
        rate, terms = rng.uniform(0.001, 0.005), {_label("X", [size // 2], size): 1.0}
        if seed // 12 % 2:
            return Case(family, *ising_chain(size, depth, angles[0], angles[1], rate, seed), terms)
        half, noise = ising_chain(size, depth // 2, angles[0], angles[1], rate, seed)
        both, doubled = echo(Circuit(size, half.layers[1:]), noise[1:])
        circuit = Circuit(size, (half.layers[0], *both.layers))
        return Case("wide echo", circuit, [noise[0], *doubled], terms)
    graph = _graph(n_qubits, rng)
    depth = int(rng.integers(4, 9) if family == "Haar" else rng.integers(16, 41))
    pairs = [graph[index % len(graph)] for index in range(depth)]
    circuit = Circuit.from_gates(n_qubits, FAMILIES[family](n_qubits, pairs, rng))
    # From 1 to 6 errors in a shot, on generators whose rates differ tenfold and more.
    lattice = Lattice.sampled(graph, rng.uniform(1, 6) / (n_qubits * depth), seed)
    uneven = [x.scaled(rng.lognormal(-0.5, 1, len(x.rates))) for x in lattice.noise]
    noise = [uneven[index % len(uneven)] for index in range(depth)]
    return Case(family, circuit, noise, _observable(n_qubits, rng))


def kim_circuit(
    kick: float, error_rate: float, steps: int = 20
) -> tuple[Circuit, list[NoiseLayer]]:
    """The circuit of Kim et al., Nature 618, 500 (2023), with the paper's mean rates at ε."""
    lattice = Lattice.sampled(heavy_hex(), error_rate, seed=0)
    terms = lattice.noise[0].to_sparse_list()
    even = [(a, q, error_rate / (12 if len(q) == 1 else 36)) for a, q, _ in terms]
    noise = [NoiseLayer.from_sparse_list(even, 127)] * 3
    return kicked_ising(Lattice(lattice.layers, noise), steps, kick, -np.pi / 2)


def _rotation(**angles: float) -> Array:
    matrices = (
        angle * paulis.basis(len(label))[int(label.translate(_DIGITS), 4)]
        for label, angle in angles.items()
    )
    return np.asarray(expm(-0.5j * sum(matrices)))


_DIGITS = str.maketrans("IXYZ", "0123")


def _graph(size: int, rng: Generator) -> list[list[Pair]]:
    """A line, a ring, or a line with three rungs, which branches as heavy hex does."""
    extra = [[], [(0, size - 1)], [(0, size // 2), (2, size - 3), (3, size - 1)]][rng.integers(3)]
    return line(size) + [extra] * bool(extra)


def _observable(size: int, rng: Generator) -> dict[str, float]:
    start = int(rng.integers(size - 1))
    choices = [
        {_label("Z", [start], size): 1.0},
        {_label("Z", [start, start + 1], size): 1.0},
        {_label("Z", [q, q + 1], size): 1 / (size - 1) for q in range(size - 1)},
        {_label("Z", rng.permutation(size)[: size // 2 + 1].tolist(), size): 1.0},
    ]
    return choices[rng.choice(4, p=[0.4, 0.2, 0.2, 0.2])]


def _label(letter: str, qubits: list[int], size: int) -> str:
    return "".join(letter if qubit in qubits else "I" for qubit in range(size))


def _tilted_ising(size: int, pairs: list[list[Pair]], rng: Generator) -> Layers:
    field = _rotation(X=rng.uniform(0.1, 0.5), Z=rng.uniform(0.05, 0.4))
    coupling = _rotation(ZZ=rng.uniform(0.3, 1.5))
    kicks = [(field, (q,)) for q in range(size)]
    return [kicks + [(coupling, pair) for pair in layer] for layer in pairs]


def _xxz(size: int, pairs: list[list[Pair]], rng: Generator) -> Layers:
    hop = rng.uniform(0.1, 0.5)
    gate = _rotation(XX=hop, YY=hop, ZZ=hop * rng.uniform(0.5, 3))
    layers: Layers = [[(gate, pair) for pair in layer] for layer in pairs]
    layers[0] = [(paulis.MATRICES[1], (q,)) for q in range(size) if rng.random() < 0.3] + layers[0]
    return layers


def _echo(size: int, pairs: list[list[Pair]], rng: Generator) -> Layers:
    """There and back, with a kick to one qubit between."""
    there = _tilted_ising(size, pairs[: len(pairs) // 2], rng)
    kick = [(_rotation(X=rng.uniform(0, 1)), (int(rng.integers(size)),))]
    layers = there + [[]] * (len(pairs) % 2) + _undone(there)
    layers[len(there)] = kick + layers[len(there)]
    return layers


def _near_clifford(size: int, pairs: list[list[Pair]], rng: Generator) -> Layers:
    """A random Clifford circuit and its inverse, with small rotations that are not undone."""
    there: Layers = [
        [(ONE_QUBIT_CLIFFORDS[rng.integers(24)], (q,)) for q in range(size)]
        + [(CNOT, pair) for pair in layer]
        for layer in pairs[: len(pairs) // 2]
    ]
    spread = rng.uniform(0.05, 0.2)
    return [
        layer + [(_rotation(Z=rng.normal(0, spread)), (q,)) for q in range(size)]
        for layer in there + [[]] * (len(pairs) % 2) + _undone(there)
    ]


def _haar(size: int, pairs: list[list[Pair]], rng: Generator) -> Layers:
    return [[(unitary_group.rvs(4, random_state=rng), pair) for pair in layer] for layer in pairs]


def _undone(layers: Layers) -> Layers:
    return [[(gate.conj().T, on) for gate, on in layer[::-1]] for layer in layers[::-1]]


FAMILIES: dict[str, Callable[[int, list[list[Pair]], Generator], Layers]] = {
    "tilted Ising": _tilted_ising,
    "XXZ": _xxz,
    "echo": _echo,
    "near-Clifford": _near_clifford,
    "Haar": _haar,
}
