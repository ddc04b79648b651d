"""Sparse Pauli dynamics: an operator is carried back through the gates and the noise.

It is held as a list of Pauli strings, of which the small ones are dropped. Each string has one
coefficient for each noise gain. All gains thus drop the same strings, and the ratios of their means
settle long before the means do.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.forecast import kernels, packing
from qemscale.forecast.steps import GateStep, LayerSteps, NoiseTables, backward_steps

#: A coefficient this small, beside a norm of 1, is rounding.
ROUNDING = 1e-14
#: A new string is kept if it is at least this share of the smallest one that the last cut kept.
_ENTRY = 0.5
#: Light strings are likelier to end with a mean, so a cut ranks by ln size − this × distance.
_PENALTY = 0.1
#: The list is cut back to its limit when it has grown by this factor.
_SLACK = 1.5
#: A string that a gate changes costs about as much as this many that it only looks at.
_MIXING_COST = 30


class Mixed(NamedTuple):
    """What a gate did: it multiplied each group's rows `before` by a matrix, to give `after`."""

    before: Array
    after: Array
    blocks: Array
    matrices: Floats


class PauliSum:
    """Σ coefficient · string at several noise gains, cut to about its `limit` largest strings."""

    def __init__(
        self,
        strings: Codes,
        coefficients: Floats,
        gains: Sequence[float],
        *,
        limit: float = math.inf,
        floor: float = 0.0,
    ) -> None:
        n_qubits = strings.shape[1]
        self.keys = np.random.default_rng(0).integers(2**63, size=(n_qubits, 4))
        self.keys[:, 0] = 0
        strings, which = np.unique(strings, axis=0, return_inverse=True)
        self.words, self.count = packing.pack(strings), len(strings)
        self.hashes = np.zeros(self.count, dtype=np.int64)
        for keys, letters in zip(self.keys, strings.T, strict=True):
            self.hashes ^= keys[letters]
        summed = np.bincount(which.ravel(), coefficients, self.count).astype(float)
        self.gains = np.array(gains, dtype=float)
        self.values = np.outer(summed, np.ones(len(gains)))
        self.reached = packing.reached(self.words)
        self.limit, self.floor, self.threshold = limit, floor, floor
        #: The squared norm that was dropped at the first gain, and the most rows that were held.
        self.dropped, self.peak = 0.0, self.count
        self.was_cut = False
        #: Strings looked at, which measures the time alike on every machine.
        self.work = 0
        #: If a list, it gets a `Mixed` for each gate, and the rows that each cut kept.
        self.tape: list[Mixed | Array] | None = None

    def through(self, layers: Sequence[LayerSteps]) -> Self:
        for layer in layers:
            self.through_gates(layer.gates)
            if layer.noise is not None:
                self.through_noise(layer.noise)
        return self

    def through_gates(self, gates: Sequence[GateStep]) -> None:
        reached = self.reached.tolist()
        for gate in gates:
            if (reached[gate.first] or reached[gate.second]) and self._apply(gate):
                reached[gate.first] = reached[gate.second] = True
                if self.count > _SLACK * self.limit:
                    self._cut(self.limit)
        self._cut(math.inf)
        self.reached = packing.reached(self.words[:, : self.count])

    def through_noise(self, noise: NoiseTables) -> Floats:
        """Damp the strings, and return their exponents."""
        exponents = noise.exponents(self.words, self.count, self.reached)
        self._damp(np.outer(exponents, -self.gains))
        self.work += self.count * (int(self.reached.sum()) + _MIXING_COST)
        return exponents

    def diagonal(self) -> Floats:
        """The coefficients of the strings that have a mean in |0…0⟩; one row for each."""
        return self.values[: self.count][packing.is_diagonal(self.words[:, : self.count])]

    def _damp(self, logs: Floats) -> None:
        self.values[: self.count] *= np.exp(logs, out=logs)

    def _apply(self, gate: GateStep) -> bool:
        """Whether the gate changed any string."""
        first, second, (block_of, place_of, _, matrices), images = gate
        where, width = (self.keys, first, second), images.shape[1]
        groups = kernels.group(
            self.words, self.hashes, self.count, *where, block_of, place_of, width
        )
        members = groups[0]
        self.work += self.count + _MIXING_COST * members.size
        if not len(members):
            return False
        if self.tape is not None:
            self.tape.append(Mixed(members.copy(), members, groups[1], matrices))
        self._reserve(self.count + len(members) * (width - 1))
        arrays = self.words, self.hashes, self.values
        self.count, dropped = kernels.mix(
            *arrays, self.count, *where, *groups, images, matrices, self.threshold
        )
        self.dropped += dropped
        return True

    def _cut(self, limit: float) -> None:
        kept = np.flatnonzero(self._choose(limit))
        kernels.compact(self.words, self.hashes, self.values, kept)
        self.work += _MIXING_COST * self.count // 2
        self.count = len(kept)
        if self.tape is not None:
            self.tape.append(kept)

    def _choose(self, limit: float) -> Array:
        """Which strings stay: the `limit` most promising, and none that is below the floor."""
        sizes = kernels.largest(self.values, self.count)
        is_kept = sizes > self.floor
        alive = int(np.count_nonzero(is_kept))
        self.peak = max(self.peak, alive)
        if alive > limit:
            penalties = _PENALTY * kernels.distances(self.words, self.count)
            with np.errstate(divide="ignore"):
                ranks = np.log(sizes * is_kept) - penalties
            is_kept[np.argpartition(ranks, -int(limit))[: -int(limit)]] = False
            self.threshold = max(self.floor, _ENTRY * sizes[is_kept].min())
            self.was_cut = True
        elif alive < self.limit:
            self.threshold = max(self.floor, self.threshold * alive / self.limit)
        self.dropped += float(np.square(self.values[: self.count, 0][~is_kept]).sum())
        return is_kept

    def _reserve(self, rows: int) -> None:
        if rows > len(self.hashes):
            words, hashes, values, count = self.words, self.hashes, self.values, self.count
            self.words = np.empty((len(words), 2 * rows), dtype=np.int64)
            self.hashes = np.empty(2 * rows, dtype=np.int64)
            self.values = np.empty((2 * rows, len(self.gains)))
            self.words[:, :count], self.hashes[:count] = words[:, :count], hashes[:count]
            self.values[:count] = values[:count]


def propagated_mean(
    circuit: Circuit,
    noise: Sequence[NoiseLayer] | None,
    strings: Codes,
    coefficients: Floats,
    threshold: float,
) -> float:
    """The mean of Σ coefficient · string after the circuit, which starts from |0…0⟩.

    Terms of size `threshold` or less are dropped after each gate.
    """
    operator = PauliSum(strings, coefficients, [1.0], floor=float(threshold))
    return float(operator.through(backward_steps(circuit, noise)).diagonal().sum())
