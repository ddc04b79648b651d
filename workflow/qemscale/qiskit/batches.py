"""The parts of a record of shots: what was asked, how it is measured, and the circuits that ran."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core.circuit import Circuit, Layer
from qemscale.core.noise import NoiseLayer
from qemscale.qiskit.execution import Piece


@dataclass(eq=False)
class Batch:
    """Circuits that differ only in their twirls, bases and inserted Paulis."""

    #: The qubit of each bit, and the Pauli terms that the bases were drawn for.
    qubits: list[int]
    terms: list[str]
    #: Shapes (all qubits, 3) and (circuits, all qubits).
    probabilities: Floats
    bases: Codes
    #: Shape (circuits, bits): the bits that the measurement twirl inverts.
    flips: Array
    #: Shape (circuits, shots, bits), as the device read them; None until the job is done.
    bits: Codes | None = None
    #: The multiple of the learned noise that was inserted: G − 1 for ZNE, and −1 for PEC.
    scale: float = 0.0
    #: Whether the bases were drawn for M†[O]. Otherwise they are the terms' own.
    modified: bool = True
    #: Shape (circuits,): how many generators were inserted, and PEC's signs for each recipe.
    insertions: Array | None = None
    signs: dict[int, Array] = field(default_factory=dict)


@dataclass
class Recipe:
    """How one observable's value comes from its means at some scales. The default is plain TEM."""

    #: Without the identity.
    observable: dict[str, float]
    technique: str = "tem"
    reason: str = ""
    scales: list[float] = field(default_factory=lambda: [0.0])
    #: What each signed mean is multiplied by.
    gammas: list[float] = field(default_factory=lambda: [1.0])
    #: What `rule_from_dict` takes; None where there is one mean, and it is the value.
    rule: dict[str, Any] | None = None
    #: For TEM: χ, unless the options set it, and how many of the largest terms are measured.
    max_bond: int | None = None
    terms: int | None = None
    predicted_stderr: float = 0.0
    #: What the rule does not know of: PEC's generators that were inserted for other observables.
    bias: float = 0.0
    #: What the fit of the noise adds to the value, and the standard error that it leaves.
    model_shift: float = 0.0
    model_error: float = 0.0


@dataclass(eq=False)
class Point:
    """A circuit at one set of parameter values, with its noise and its shots."""

    circuit: Circuit
    noise: list[NoiseLayer]
    assumptions: list[str]
    batches: list[Batch]
    recipes: list[Recipe] = field(default_factory=list)

    def recipe_for(self, terms: dict[str, float]) -> Recipe | None:
        return next((recipe for recipe in self.recipes if recipe.observable == terms), None)

    @cached_property
    def fingerprint(self) -> bytes:
        """The same for points with the same gates and noise."""
        return hashlib.sha256(self.outline + unitaries(self.circuit).tobytes()).digest()

    @cached_property
    def outline(self) -> bytes:
        """The same for points that differ only in the angles of gates that are not Clifford."""
        layers = {x: hashlib.sha256(_outline(x)).digest() for x in set(self.circuit.layers)}
        noise = {x: hashlib.sha256(noise_bytes(x)).digest() for x in set(self.noise)}
        parts = [*map(layers.__getitem__, self.circuit.layers), *map(noise.__getitem__, self.noise)]
        return hashlib.sha256(b"".join([b"%d" % self.circuit.n_qubits, *parts])).digest()


@dataclass(eq=False)
class Request:
    """One PUB of the estimator. Both lists are flat, and the two shapes broadcast."""

    points: list[Point]
    points_shape: tuple[int, ...]
    observables: list[dict[str, float]]
    observables_shape: tuple[int, ...]
    precision: float

    def pairs(self) -> Iterator[tuple[tuple[int, ...], Point, dict[str, float]]]:
        """The index, the point and the observable of each expectation value."""
        points = np.arange(len(self.points)).reshape(self.points_shape)
        observables = np.arange(len(self.observables)).reshape(self.observables_shape)
        points, observables = np.broadcast_arrays(points, observables)
        for index in np.ndindex(points.shape):
            yield index, self.points[points[index]], self.observables[observables[index]]


@dataclass(eq=False)
class CheckShots:
    """Circuits of known value that test the noise model: a `Check`'s arrays, and its shots."""

    arrays: dict[str, Array]
    batches: list[Batch]


@dataclass
class SamplerJob:
    """The circuits that one job of the sampler runs, and whether its shots are in the record."""

    pieces: list[Piece]
    job_id: str | None = None
    arrived: bool = False


def _outline(layer: Layer) -> bytes:
    return repr([(gate.qubits, gate.is_clifford and gate.key) for gate in layer]).encode()


def gate_qubits(circuit: Circuit) -> list[list[tuple[int, ...]]]:
    return [[gate.qubits for gate in layer] for layer in circuit.layers]


def unitaries(circuit: Circuit) -> Array:
    return np.concatenate([[], *(g.unitary.ravel() for layer in circuit.layers for g in layer)])


def noise_bytes(layer: NoiseLayer) -> bytes:
    parts = (np.array(layer.letters.shape), layer.letters, layer.qubits, layer.rates)
    return b"".join(part.tobytes() for part in parts)
