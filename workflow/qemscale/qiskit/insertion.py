"""Paulis drawn from the learned noise, which amplify it or, with signs, cancel it.

A generator of rate λ is drawn a Poisson number of times, with the mean |scale| λ. That applies the
channel at |scale| times its rate. Counting each draw with a minus sign, and multiplying the mean
by γ = exp(2 |scale| Σλ), applies its inverse.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qemscale.arrays import Array, Codes
from qemscale.core.noise import NoiseLayer


@dataclass(frozen=True, eq=False)
class Insertions:
    """The generators that were drawn for some circuits, in the order of their layers."""

    noise: Sequence[NoiseLayer]
    circuits: int
    #: For each draw: its circuit, and its generator, counted through all the layers.
    circuit: Array
    generator: Array

    @classmethod
    def drawn(
        cls, noise: Sequence[NoiseLayer], scale: float, circuits: int, rng: np.random.Generator
    ) -> "Insertions":
        rates = np.concatenate([[], *(layer.rates for layer in noise)])
        generator = np.repeat(np.arange(len(rates)), rng.poisson(abs(scale) * circuits * rates))
        return cls(noise, circuits, rng.integers(circuits, size=len(generator)), generator)

    def counts(self, among: Sequence[NoiseLayer] | None = None) -> Array:
        """How many each circuit has, of all generators or of those with a rate in `among`."""
        rates = np.concatenate([[], *(layer.rates for layer in among or self.noise)])
        return np.bincount(self.circuit[rates[self.generator] > 0], minlength=self.circuits)

    def letters(self) -> tuple[Array, Array, Array, Codes]:
        """The circuit, the layer, the qubit and the letter of every one-qubit Pauli."""
        starts = np.cumsum([0, *(len(layer.rates) for layer in self.noise)])
        bounds = np.searchsorted(self.generator, starts)
        parts = [np.zeros((4, 0), int)]
        for at, layer in enumerate(self.noise):
            draws = slice(bounds[at], bounds[at + 1])
            rows = self.generator[draws] - starts[at]
            draw, place = np.nonzero(layer.letters[rows])
            found = (table[rows[draw], place] for table in (layer.qubits, layer.letters))
            parts.append(np.stack([self.circuit[draws][draw], np.full(len(draw), at), *found]))
        circuit, layers, qubit, letter = np.concatenate(parts, axis=1)
        return circuit, layers, qubit, letter
