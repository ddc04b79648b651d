"""Kicked Ising circuits on a coupling graph: the workload of most utility-scale experiments."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from qemscale.core import sampling
from qemscale.core.circuit import Circuit
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer, SparseTerm
from qemscale.core.paulis import MATRICES

Pair = tuple[int, int]
Problem = tuple[Circuit, list[NoiseLayer]]


@dataclass(frozen=True)
class Lattice:
    """A coupling graph as layers of disjoint pairs, each with the noise that precedes it."""

    layers: list[list[Pair]]
    noise: list[NoiseLayer]

    @classmethod
    def sampled(cls, layers: list[list[Pair]], error_rate: float, seed: int) -> "Lattice":
        """With the paper's noise model on every qubit and pair, at about ε = `error_rate`."""
        pairs = sorted(pair for layer in layers for pair in layer)
        qubits = sorted(set().union(*pairs))
        terms: list[SparseTerm] = [(a, [q], sampling.ONE_QUBIT_MEAN) for q in qubits for a in "XYZ"]
        terms += [(a + b, p, sampling.TWO_QUBIT_MEAN) for p, a, b in product(pairs, "XYZ", "XYZ")]
        mean = NoiseLayer.from_sparse_list(terms, qubits[-1] + 1)
        draws = sampling.stream(seed, "lattice").normal(1, 1, (len(layers), len(terms)))
        return cls(layers, [mean.scaled(error_rate * np.maximum(row, 0)) for row in draws])

    @property
    def n_qubits(self) -> int:
        return self.noise[0].n_qubits

    @property
    def pairs(self) -> list[Pair]:
        return [pair for layer in self.layers for pair in layer]

    def patch(self, qubits: Sequence[int]) -> "Lattice":
        """The pairs and noise terms that lie within `qubits`, which are renumbered 0, 1, …"""
        new = {qubit: index for index, qubit in enumerate(qubits)}
        layers = [[(new[a], new[b]) for a, b in x if a in new and b in new] for x in self.layers]
        kept = (
            [
                (letters, [new[q] for q in sites], rate)
                for letters, sites, rate in channel.to_sparse_list()
                if all(q in new for q in sites)
            ]
            for channel in self.noise
        )
        return Lattice(layers, [NoiseLayer.from_sparse_list(terms, len(new)) for terms in kept])


def line(n_qubits: int) -> list[list[Pair]]:
    """The even and the odd bonds of a chain."""
    return [[(q, q + 1) for q in range(start, n_qubits - 1, 2)] for start in (0, 1)]


def heavy_hex(rows: int = 7, columns: int = 15) -> list[list[Pair]]:
    """A heavy-hex graph in three layers. The default is IBM's 127-qubit Eagle, in its numbering."""
    # Rows of qubits lie at even y. At odd y, every fourth column has a bridge between two rows.
    places = [
        (y, x)
        for y, x in product(range(2 * rows - 1), range(columns))
        if y % 2 == 0 or x % 4 == (y - 1) % 4
    ]
    number = {place: index for index, place in enumerate(_without_corners(places, columns))}
    layers: list[list[Pair]] = [[], [], []]
    for (y, x), qubit in number.items():
        if y % 2 or x % 2:
            continue
        # The two kinds of junction give their three arms to different layers.
        down = x % 4 == y % 4
        arms = [(y, x - 1), (y, x + 1), (y + 1, x)]
        arms = arms if down else [(y - 1, x), (y, x + 1), (y, x - 1)]
        for layer, arm in zip(layers, arms, strict=True):
            if arm in number:
                layer.append((min(qubit, number[arm]), max(qubit, number[arm])))
    return layers


def kicked_ising(lattice: Lattice, steps: int, kick: float, coupling: float) -> Problem:
    """Steps of R_X(`kick`) on every coupled qubit, then R_ZZ(`coupling`) on each layer in turn."""
    turn = _rotation(MATRICES[1], kick)
    entangler = _rotation(np.kron(MATRICES[3], MATRICES[3]), coupling)
    step = [tuple(Gate(entangler, pair) for pair in layer) for layer in lattice.layers]
    step[0] = (*(Gate(turn, (q,)) for q in sorted(set().union(*lattice.pairs))), *step[0])
    return Circuit(lattice.n_qubits, tuple(step) * steps), lattice.noise * steps


def echo(circuit: Circuit, noise: Sequence[NoiseLayer]) -> Problem:
    """The circuit and then its inverse, each layer with the noise that it had."""
    back = [tuple(gate.inverse() for gate in layer[::-1]) for layer in circuit.layers[::-1]]
    return Circuit(circuit.n_qubits, (*circuit.layers, *back)), [*noise, *noise[::-1]]


def _without_corners(places: list[Pair], columns: int) -> list[Pair]:
    """Eagle lacks the last qubit of its first row and the first of its last."""
    corners = {(0, columns - 1), (places[-1][0], 0)} if places[-1][0] % 8 == 4 else set()
    return [place for place in places if place not in corners]


def _rotation(pauli: np.ndarray, angle: float) -> np.ndarray:
    return np.asarray(np.cos(angle / 2) * np.eye(len(pauli)) - 1j * np.sin(angle / 2) * pauli)
