"""Clifford circuits with known values, which show whether the device still follows its model.

Each runs some of the user's layers with random one-qubit gates, and then undoes them, so that every
bit should read 0. The model says how much each bit's ⟨Z⟩ is damped. Circuits without any layer give
the share of preparation and readout. The learning ran none of these circuits.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import chain, cycle, islice
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from scipy import special

from qemscale.arrays import Array, Codes, Floats
from qemscale.core.clifford import conjugate
from qemscale.core.gates import ONE_QUBIT_CLIFFORDS, Gate
from qemscale.core.layering import fits_one_layer
from qemscale.core.noise import NoiseLayer, support
from qemscale.device.binding import Binding, BoundLayer
from qemscale.device.uncertainty import carry
from qemscale.qiskit.cost import Cost
from qemscale.qiskit.execution import Service
from qemscale.qiskit.learning.clifford_circuits import (
    IMAGES,
    CliffordCircuits,
    GateLayer,
    clifford_for,
    gate_layers,
)

#: Bits to read from the mirror circuits, which gives a change to about 3 %; and bounds on their
#: shots and their number. A quarter as many circuits have no layer.
_BITS, _SHOTS, _CIRCUITS = 49_152, (4096, 12_288), (96, 512)
#: Circuits grow until ⟨Z⟩ is damped by e^(−this), where a change shows best, or to so many layers.
_AIM, _MOST_LAYERS = 0.9, 32
#: Distinct sets of one-qubit gates.
_SETTINGS = 32
#: The chance of a false alarm in each of the three tests.
_FALSE_ALARM = 0.003
#: A smaller change in the rates, or in a bit's contrast, is not worth a warning.
_SLIGHT, _SLIGHT_READOUT = 0.03, 0.002


class Drift(NamedTuple):
    """How far the device's noise is from the model: a `change` of 0.2 is 20 % more."""

    change: float
    stderr: float
    #: A sentence, if this, one qubit's noise or the readout is clearly off.
    warning: str | None


@dataclass(frozen=True, eq=False)
class Check:
    """Two PUBs, and what the model expects of them."""

    qubits: Array
    #: Shape (circuits, qubits): the ideal bits without layers, and those of the mirror circuits.
    plain_bits: Array
    mirror_bits: Array
    #: Shape (circuits, qubits): the layers damp each ⟨Z⟩ by exp(−this).
    exponents: Floats
    #: For each qubit and then for all: the variance that the model's own leaves in the change.
    variances: Floats
    #: Shape (2, qubits): the contrast of preparation and readout, and its variance; NaN if unknown.
    contrast: Floats
    pubs: list[tuple[QuantumCircuit, Any]] = field(default_factory=list)

    @classmethod
    def draw(
        cls,
        circuit: QuantumCircuit,
        binding: Binding,
        service: Service,
        rng: np.random.Generator,
        shots: int = 32,
    ) -> "Check | None":
        """For `shots` in each circuit. None if no layer is Clifford and has noise."""
        if (mirror := _Mirror.of(circuit, binding, service)) is None:
            return None
        settings = mirror.settings(_SETTINGS, rng)
        twirls = _circuits(shots, len(mirror.qubits)) // _SETTINGS
        angles, bits = mirror.deep.draw(settings, twirls, rng)
        empty = np.zeros((1, 1, len(mirror.qubits)), dtype=np.intp)
        plain_angles, plain_bits = mirror.plain.draw(empty, len(bits) // 4, rng)
        exponents, variances = mirror.expected(settings)
        return cls(
            np.array(mirror.qubits),
            plain_bits,
            bits,
            np.repeat(exponents, twirls, axis=0),
            variances,
            mirror.contrast(),
            [(mirror.plain.circuit, plain_angles), (mirror.deep.circuit, angles)],
        )

    @staticmethod
    def cost(circuit: QuantumCircuit, binding: Binding, service: Service, shots: int = 32) -> Cost:
        if (mirror := _Mirror.of(circuit, binding, service)) is None:
            return Cost(0, 0)
        count = _circuits(shots, len(mirror.qubits))
        return service.cost(
            [(mirror.plain.circuit, count // 4), (mirror.deep.circuit, count)], shots
        )

    def arrays(self) -> dict[str, Array]:
        """All that `judge` needs, to be saved with the shots."""
        return {x.name: getattr(self, x.name) for x in fields(self) if x.name != "pubs"}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> "Check":
        return cls(**{x.name: arrays[x.name] for x in fields(cls) if x.name != "pubs"})

    def judge(self, bits: Sequence[Array]) -> Drift:
        """From each PUB's bits as measured, of shape (circuits, shots, qubits)."""
        plain, mirror = (
            1 - 2 * (found ^ ideal[:, None]).mean(axis=1)
            for found, ideal in zip(bits, (self.plain_bits, self.mirror_bits), strict=True)
        )
        contrast = np.maximum(plain.mean(axis=0), 0.01)
        # A weighted mean of each qubit's ⟨Z⟩, in which a change of the rates shows best.
        weights = _weights(self.exponents) / len(mirror)
        found = (weights * mirror).sum(axis=0) / contrast
        each = _change(self.exponents, weights, found, axis=0)
        overall = _change(self.exponents, weights, found.sum(), axis=None)

        def stderr(change: Floats, together: bool) -> Floats:
            damping = np.exp(-(1 + change) * self.exponents)
            slope = (weights * self.exponents * damping).sum(axis=None if together else 0)
            moves = np.concatenate(
                [
                    weights * (mirror / contrast - damping),
                    found * (1 - plain / contrast) / len(plain),
                ]
            )
            scatter = ((moves.sum(axis=1) if together else moves) ** 2).sum(axis=0)
            model = self.variances[-1] if together else self.variances[:-1]
            return np.asarray(np.sqrt(scatter / np.maximum(slope, 1e-12) ** 2 + model))

        drift, sentence = Drift(float(overall), float(stderr(overall, True)), None), None
        # The errors shrink with the noise, so a fall is judged by those of an unchanged device.
        scores = np.abs(each) / np.maximum(stderr(np.maximum(each, 0), False), 1e-12)
        worst = (scores * (np.abs(each) > _SLIGHT)).argmax()
        if abs(overall) > max(_threshold(1) * drift.stderr, _SLIGHT):
            sentence = f"that the noise of the gates {_off(drift.change, drift.stderr)}"
        elif scores[worst] > _threshold(len(each)) and abs(each[worst]) > _SLIGHT:
            off = _off(each[worst], stderr(each, False)[worst])
            sentence = f"that the noise near qubit {self.qubits[worst]} {off}"
        sentences = [x for x in (sentence, self._readout_off(plain, bits[0].shape[1])) if x]
        if not sentences:
            return drift
        remedy = "the device has drifted or does not follow the model, so learn the noise again"
        return drift._replace(warning=f"check circuits find {', and '.join(sentences)}; {remedy}")

    def _readout_off(self, plain: Floats, shots: int) -> str | None:
        expected, variance = self.contrast
        if np.isnan(expected).any():
            return None
        found = plain.mean(axis=0)
        # With few wrong bits their count is no normal variable, but its square root nearly is.
        total = len(plain) * shots
        roots = [np.sqrt(np.maximum(1 - x, 0) / 2 + 0.375 / total) for x in (found, expected)]
        spread = np.sqrt(1 / (4 * total) + variance / (4 * roots[1]) ** 2)
        scores = (roots[0] - roots[1]) / spread * (np.abs(found - expected) > _SLIGHT_READOUT)
        worst = np.abs(scores).argmax()
        if abs(scores[worst]) > _threshold(len(found)):
            where, now, then = f"qubit {self.qubits[worst]}", found[worst], expected[worst]
        elif abs(scores.sum()) > _threshold(1) * math.sqrt(2 * len(found)):
            where, now, then = "the mean qubit", found.mean(), expected.mean()
        else:
            return None
        return f"that {where} is misread {(1 - now) / 2:.2%} of the time, not {(1 - then) / 2:.2%}"


class _Mirror:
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
    def of(cls, circuit: QuantumCircuit, binding: Binding, service: Service) -> "_Mirror | None":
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
        weights = _weights(exponents) * np.exp(-exponents)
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


def _circuits(shots: int, qubits: int) -> int:
    count = np.clip(np.clip(_BITS / qubits, *_SHOTS) / shots, *_CIRCUITS)
    return _SETTINGS * math.ceil(count / _SETTINGS)


def _weights(exponents: Floats) -> Floats:
    return exponents * np.exp(-exponents)


def _change(exponents: Floats, weights: Floats, found: Any, axis: int | None) -> Floats:
    """The δ at which exp(−(1 + δ) exponents) has the weighted sum that was `found`."""
    low, high = np.full_like(found, -2.0), np.full_like(found, 100.0)
    for _ in range(40):
        middle = (low + high) / 2
        above = (weights * np.exp(-(1 + middle) * exponents)).sum(axis=axis) > found
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.where(weights.sum(axis=axis) > 0, low, 0.0)


def _threshold(tests: int) -> float:
    """In standard errors, which about a hundred circuits give."""
    return float(-special.stdtrit(100, _FALSE_ALARM / 2 / tests))


def _off(change: float, stderr: float) -> str:
    return f"is {abs(change):.0%} ± {stderr:.0%} {'above' if change > 0 else 'below'} the model's"
