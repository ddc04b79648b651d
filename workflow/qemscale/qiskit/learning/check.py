"""Clifford circuits with known values, which show whether the device still follows its model.

Each runs some of the user's layers with random one-qubit gates, and then undoes them, so that every
bit should read 0. The model says how much each bit's ⟨Z⟩ is damped. Circuits without any layer give
the share of preparation and readout. The learning ran none of these circuits.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from scipy import special

from qemscale.arrays import Array, Floats
from qemscale.device.binding import Binding
from qemscale.qiskit.cost import Cost
from qemscale.qiskit.execution import Service
from qemscale.qiskit.learning.mirror import Mirror, weights_for

#: Bits to read from the mirror circuits, enough to see a change of 20 %; and bounds on their
#: shots and their number. A quarter as many circuits have no layer.
_BITS, _SHOTS, _CIRCUITS = 49_152, (4096, 12_288), (96, 512)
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
        if (mirror := Mirror.of(circuit, binding, service)) is None:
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
    def sizes(
        circuit: QuantumCircuit, binding: Binding, service: Service, shots: int = 32
    ) -> list[tuple[QuantumCircuit, int]]:
        """The circuits that `draw` gives, each with the times that it is run."""
        if (mirror := Mirror.of(circuit, binding, service)) is None:
            return []
        count = _circuits(shots, len(mirror.qubits))
        return [(mirror.plain.circuit, count // 4), (mirror.deep.circuit, count)]

    @staticmethod
    def cost(circuit: QuantumCircuit, binding: Binding, service: Service, shots: int = 32) -> Cost:
        sizes = Check.sizes(circuit, binding, service, shots)
        return service.cost(sizes, shots) if sizes else Cost(0, 0)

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
        weights = weights_for(self.exponents) / len(mirror)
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


def _circuits(shots: int, qubits: int) -> int:
    count = np.clip(np.clip(_BITS / qubits, *_SHOTS) / shots, *_CIRCUITS)
    return _SETTINGS * math.ceil(count / _SETTINGS)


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
