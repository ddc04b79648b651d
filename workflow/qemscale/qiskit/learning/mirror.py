"""Mirror circuits from a user's layers, and how much the noise model damps each of their bits."""

from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import chain, cycle, islice

import numpy as np
from qiskit import QuantumCircuit

from qemscale.arrays import Array, Codes, Floats
from qemscale.core.clifford import conjugate
from qemscale.core.gates import ONE_QUBIT_CLIFFORDS, Gate
from qemscale.core.layering import fits_one_layer
from qemscale.core.noise import NoiseLayer, support
from qemscale.device.binding import Binding, BoundLayer
from qemscale.device.uncertainty import carry
from qemscale.qiskit.execution import Service
from qemscale.qiskit.learning.clifford_circuits import (
    IMAGES,
    CliffordCircuits,
    GateLayer,
    clifford_for,
    gate_layers,
)

#: Circuits grow until ⟨Z⟩ is damped by e^(−this), where a change shows best, or to so many layers.
_AIM, _MOST_LAYERS = 0.9, 32


class Mirror:
    """The first layers of a circuit, repeated if need be, and then the same backwards."""

    def __init__(
        self, layers: list[tuple[GateLayer, BoundLayer]], binding: Binding, service: Service
    ) -> None:
        self._binding, self._width = binding, binding.circuit.n_qubits
        # As in the estimator's own circuits.
        learned = layers[0][1].qubits or () if binding.preparation else ()
        self.qubits = sorted({*binding.circuit.used_qubits, *learned})
        self._half = list(islice(cycle(layers), _MOST_LAYERS))
        trial = np.random.default_rng(0).integers(24, size=(2, _MOST_LAYERS, len(self.qubits)))
        total = 0.0
        for depth, (noise, strings) in enumerate(self._walk(trial), 1):
            total -= noise.log_fidelity(strings).sum() / (len(trial) * len(self.qubits))
            if total > _AIM:
                del self._half[depth:]
                break
        both = self._half + self._half[::-1]
        arguments = self.qubits, self._width, service.target
        twirled = [sorted(support(x.noise).union(x.qubits or ())) for _, x in both]
        self.deep = CliffordCircuits([layer for layer, _ in both], *arguments, twirled)
        self.plain = CliffordCircuits([], *arguments)

    @classmethod
    def of(cls, circuit: QuantumCircuit, binding: Binding, service: Service) -> "Mirror | None":
        operations = gate_layers(circuit, (x.pairs for x in binding.layers), service.target)
        waiting: dict[tuple[int, ...], deque[Gate]] = defaultdict(deque)
        for gate in chain(*binding.circuit.layers):
            waiting[gate.qubits].append(gate)
        layers = []
        for named, bound in zip(operations, binding.layers, strict=True):
            gates = tuple(waiting[pair].popleft() for pair in bound.pairs)
            if gates and fits_one_layer(gates) and all(gate.is_clifford for gate in gates):
                layers.append((GateLayer(gates, named), bound))
        if not any(bound.noise.rates.sum() > 1e-6 for _, bound in layers):
            return None
        return cls(layers, binding, service)

    def settings(self, count: int, rng: np.random.Generator) -> Array:
        depth = len(self._half)
        shape = (count, depth, len(self.qubits))
        out = rng.integers(len(ONE_QUBIT_CLIFFORDS), size=shape) * self.deep.dressed[:depth]
        # A gate is undone before the next layer on the way back, so that must have a pulse too.
        out *= self.deep.dressed[:depth:-1]
        back = clifford_for(np.argsort(IMAGES, axis=1))[out[:, ::-1]]
        return np.concatenate([out, np.zeros_like(out[:, :1]), back], axis=1)

    def expected(self, settings: Array) -> tuple[Floats, Floats]:
        """`Check.exponents` for each setting, and `Check.variances`."""
        shape = (2, len(settings), len(self.qubits))
        errors, exponents = self._binding.errors, np.zeros(shape[1:])
        for noise, strings in self._walk(settings):
            rates = noise.rates + (errors[noise].offsets if noise in errors else 0)
            exponents += 2 * (noise.anticommuting(strings) @ rates).reshape(shape).sum(axis=0)
        exponents = np.maximum(exponents, 0)
        if not errors:
            return exponents, np.zeros(len(self.qubits) + 1)
        # The change that is found is a weighted mean of the exponents' relative errors.
        weights = weights_for(exponents) * np.exp(-exponents)
        slopes: dict[NoiseLayer, Floats] = {}
        for noise, strings in self._walk(settings):
            hits = noise.anticommuting(strings).reshape(*shape, -1).sum(axis=0, dtype=np.uint8)
            slopes[noise] = slopes.get(noise, 0) + 2 * np.einsum("sqt,sq->tq", hits, weights)
        norms = (weights * exponents).sum(axis=0)
        norms = np.maximum(np.append(norms, norms.sum()), 1e-12)
        whole = {x: np.column_stack([own, own.sum(axis=1)]) / norms for x, own in slopes.items()}
        return exponents, carry(errors, whole).variance

    def contrast(self) -> Floats:
        """`Check.contrast`."""
        binding = self._binding
        if binding.preparation is None or binding.readout is None:
            return np.full((2, len(self.qubits)), np.nan)
        strings = 3 * np.eye(self._width, dtype=np.uint8)[self.qubits]
        slopes = {
            x: 2.0 * x.anticommuting(strings).T for x in (binding.preparation, binding.readout)
        }
        shift, variance = carry(binding.errors, slopes)
        contrast = np.exp(-shift - sum(x.rates @ slope for x, slope in slopes.items()))
        return np.array([contrast, contrast**2 * variance])

    def _walk(self, settings: Array) -> Iterator[tuple[NoiseLayer, Codes]]:
        """Each layer's noise, with every setting's image of every Z before it and after it.

        On the way back the two change places, so the noise meets both on whichever side it acts.
        """
        count = len(self.qubits)
        strings = np.tile(3 * np.eye(self._width, dtype=np.uint8)[self.qubits], (len(settings), 1))
        for at, (layer, bound) in enumerate(self._half):
            gates = np.repeat(settings[:, at], count, axis=0)
            strings[:, self.qubits] = IMAGES[gates, strings[:, self.qubits]]
            before, strings = strings, conjugate(layer.gates, strings)
            yield bound.noise, np.concatenate([before, strings])


def weights_for(exponents: Floats) -> Floats:
    """How much each damped ⟨Z⟩ says about a change of all the rates."""
    return exponents * np.exp(-exponents)
