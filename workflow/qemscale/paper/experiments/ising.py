"""Kicked Ising circuits on a coupling graph: the workload of most utility-scale experiments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qemscale.core import sampling
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.paper.circuits import families
from qemscale.paper.circuits.graphs import Pair, Wiring, within
from qemscale.paper.circuits.graphs import heavy_hex as heavy_hex
from qemscale.paper.circuits.graphs import line as line
from qemscale.paper.circuits.patches import Problem as Problem
from qemscale.paper.circuits.patches import noise_within, numbered


@dataclass(frozen=True)
class Lattice:
    """A coupling graph as layers of disjoint pairs, each with the noise that precedes it."""

    layers: list[list[Pair]]
    noise: list[NoiseLayer]

    @classmethod
    def sampled(cls, layers: list[list[Pair]], error_rate: float, seed: int) -> "Lattice":
        """With the paper's noise model on every qubit and pair, at about ε = `error_rate`."""
        pairs = sorted(pair for layer in layers for pair in layer)
        qubits = set().union(*pairs)
        mean = sampling.mean_on(max(qubits) + 1, tuple(pairs))
        # Qubits without a pair are no part of the device.
        mean = noise_within(mean, {qubit: qubit for qubit in qubits}, mean.n_qubits)
        draws = sampling.stream(seed, "lattice").normal(1, 1, (len(layers), len(mean.rates)))
        return cls(layers, [mean.scaled(error_rate * np.maximum(row, 0)) for row in draws])

    @property
    def n_qubits(self) -> int:
        return self.noise[0].n_qubits

    @property
    def pairs(self) -> list[Pair]:
        return [pair for layer in self.layers for pair in layer]

    def patch(self, qubits: Sequence[int]) -> "Lattice":
        """The pairs and noise terms that lie within `qubits`, which are renumbered 0, 1, …"""
        places = numbered(qubits)
        return Lattice(within(self.layers, places), [noise_within(x, places) for x in self.noise])


def kicked_ising(lattice: Lattice, steps: int, kick: float, coupling: float) -> Problem:
    """Steps of R_X(`kick`) on every coupled qubit, then R_ZZ(`coupling`) on each layer in turn."""
    wiring = Wiring(lattice.n_qubits, lattice.layers * steps, lattice.pairs, len(lattice.layers))
    return families.kicked_ising(wiring, kick, coupling), lattice.noise * steps


def echo(circuit: Circuit, noise: Sequence[NoiseLayer]) -> Problem:
    """The circuit and then its inverse, each layer with the noise that it had."""
    back = [tuple(gate.inverse() for gate in layer[::-1]) for layer in circuit.layers[::-1]]
    return Circuit(circuit.n_qubits, (*circuit.layers, *back)), [*noise, *noise[::-1]]
