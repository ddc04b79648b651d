"""The model's gates, and their compilation to layers of CNOTs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Numbers
from qemscale.core import paulis
from qemscale.core.circuit import Circuit, Layer
from qemscale.core.gates import CNOT, HADAMARD, PHASE, SWAP, Gate
from qemscale.errors import InputError, finite_number, whole_number

#: The J at which the interaction is a SWAP.
VERIFIABLE_COUPLING = math.pi / 4

SQRT_X = HADAMARD @ PHASE @ HADAMARD
T_GATE = np.sqrt(PHASE)
KICK = np.kron(SQRT_X, T_GATE)

NamedGates = list[tuple[str, Gate]]


class Observables(NamedTuple):
    """⟨Z^⊗N⟩, and ⟨Z_a Z_b⟩, ⟨Z_a⟩ and ⟨Z_b⟩ on the two qubits `Ring.probes`."""

    parity: Numbers
    pair: Numbers
    left: Numbers
    right: Numbers

    @property
    def correlator(self) -> Numbers:
        """⟨Z_a Z_b⟩ − ⟨Z_a⟩⟨Z_b⟩."""
        return self.pair - self.left * self.right

    def signals(self) -> Array:
        """The parity and the correlator, along a new last axis."""
        return np.stack([self.parity, self.correlator], axis=-1)

    def signal_errors(self, errors: "Observables") -> Array:
        """The errors of `signals`, given those of the four values.

        They are added as if fully correlated, which overstates little: ⟨Z_a⟩ and ⟨Z_b⟩ are small.
        """
        product = np.abs(self.right) * errors.left + np.abs(self.left) * errors.right
        return np.stack([errors.parity, errors.pair + product], axis=-1)


@dataclass(frozen=True)
class Ring:
    """N = 4k + 2 qubits after t steps at coupling J, from the initial state with angles θ and φ."""

    n_qubits: int
    steps: int
    coupling: float
    theta: float
    phi: float

    def __post_init__(self) -> None:
        check_size(self.n_qubits)
        whole_number("steps", self.steps, minimum=0)
        for name in ("coupling", "theta", "phi"):
            finite_number(name, getattr(self, name))

    @property
    def is_verifiable(self) -> bool:
        """Whether J = π/4, up to the interaction's period π/2."""
        return abs(math.cos(2 * self.coupling)) < 1e-14

    @property
    def probes(self) -> tuple[int, int]:
        """The qubits N/2 − 1 − t and N/2 + t, which the skewed pair reaches at J = π/4."""
        half = self.n_qubits // 2
        return (half - 1 - self.steps) % self.n_qubits, (half + self.steps) % self.n_qubits

    @property
    def supports(self) -> list[Sequence[int]]:
        """The qubits of each of the `Observables`."""
        return [range(self.n_qubits), self.probes, self.probes[:1], self.probes[1:]]

    @property
    def labels(self) -> list[str]:
        """The Pauli label of each of the `Observables`."""
        qubits = range(self.n_qubits)
        return ["".join("Z" if q in support else "I" for q in qubits) for support in self.supports]

    def bonds(self, step: int) -> list[tuple[int, int]]:
        """The pairs of step τ. Odd steps close the ring; step 0 is the preparation."""
        return [(a, (a + 1) % self.n_qubits) for a in range(step % 2, self.n_qubits, 2)]

    def named_gates(self) -> list[NamedGates]:
        """The preparation of |ψ₀⟩ and then each step, as drawn in the paper's Fig. 6."""
        layers: list[NamedGates] = [[]]
        for a, b in self.bonds(0):
            name, angle = ("θ", self.theta) if b == self.n_qubits // 2 else ("π/2", math.pi / 2)
            layers[0] += [
                (f"RY({name})", Gate(rotation("Y", angle), (a,))),
                ("CNOT", Gate(CNOT, (a, b))),
                ("H", Gate(HADAMARD, (a,))),
                ("H", Gate(HADAMARD, (b,))),
                ("RZ(φ)", Gate(rotation("Z", self.phi), (a,))),
            ]
        unitary = KICK @ interaction(self.coupling) @ KICK
        for step in range(1, self.steps + 1):
            layers.append([("U", Gate(unitary, bond)) for bond in self.bonds(step)])
        return layers

    def circuit(self) -> Circuit:
        """One layer for the preparation and one for each step."""
        return Circuit(self.n_qubits, tuple(map(_plain, self.named_gates())))

    def compiled(self) -> Circuit:
        """The same unitary as L = 3t + 1 layers of CNOTs and one-qubit gates."""
        steps = (
            tuple(
                Gate(gate.unitary, tuple(bond[qubit] for qubit in gate.qubits))
                for bond in self.bonds(step)
                for _, gate in part
            )
            for step in range(1, self.steps + 1)
            for part in compiled_gate(self.coupling)
        )
        return Circuit(self.n_qubits, (self.circuit().layers[0], *steps))


def check_size(n_qubits: int) -> int:
    """Return a valid N. Only for N = 4k + 2 does one of the pairs sit in the middle."""
    if whole_number("n_qubits", n_qubits) < 6 or n_qubits % 4 != 2:
        below = max(6, n_qubits - (n_qubits - 2) % 4)
        raise InputError(
            f"the ring needs N = 4k + 2 qubits, at least 6, not {n_qubits}; "
            f"use {below} or {below + 4}"
        )
    return n_qubits


def steps_across(n_qubits: Numbers) -> Numbers:
    """t = (N − 2)/4, by which opposite qubits of the ring can be entangled."""
    return (n_qubits - 2) / 4


def compiled_depth(steps: Numbers) -> Numbers:
    """L = 3t + 1."""
    return 3 * steps + 1


def rotation(axis: str, angle: float) -> Array:
    """R_P(angle) = exp(−i·angle·P/2)."""
    pauli = paulis.MATRICES[paulis.LETTERS.index(axis)]
    return np.asarray(math.cos(angle / 2) * np.eye(2) - 1j * math.sin(angle / 2) * pauli)


def interaction(coupling: float) -> Array:
    """exp[−iJ(XX + YY + ZZ)], from XX + YY + ZZ = 2·SWAP − 1."""
    mixture = math.cos(2 * coupling) * np.eye(4) - 1j * math.sin(2 * coupling) * SWAP
    return np.asarray(np.exp(1j * coupling) * mixture)


def three_cnots(coupling: float, as_printed: bool = False) -> list[NamedGates]:
    """The interaction on qubits 0 and 1, up to a phase, as three layers of one CNOT each.

    The paper prints the R_Z angle with the opposite sign, which is right only at J = π/4.
    """
    angle = math.pi / 2 + 2 * coupling
    cnot = ("CNOT", Gate(CNOT, (0, 1)))
    hadamards = [("H", Gate(HADAMARD, (qubit,))) for qubit in (0, 1)]
    turns = [
        ("RY(α)", Gate(rotation("Y", angle), (0,))),
        (
            "RZ(−α)" if as_printed else "RZ(α)",
            Gate(rotation("Z", -angle if as_printed else angle), (1,)),
        ),
    ]
    return [
        [("S", Gate(PHASE, (0,))), cnot, *turns, *hadamards],
        [cnot, *hadamards, ("RY(−α)", Gate(rotation("Y", -angle), (0,)))],
        [cnot, ("S†", Gate(PHASE.conj(), (1,)))],
    ]


def compiled_gate(coupling: float) -> list[NamedGates]:
    """U on qubits 0 and 1: `three_cnots` between two kicks."""
    kick = [("√X", Gate(SQRT_X, (0,))), ("T", Gate(T_GATE, (1,)))]
    first, second, third = three_cnots(coupling)
    return [kick + first, second, third + kick]


def three_cnot_overlap(coupling: float, as_printed: bool = False) -> float:
    """|tr V†U|/4 between `three_cnots` and the interaction; 1 if they are the same gate."""
    first, second, third = (
        blocks(_plain(part), 2)[0] for part in three_cnots(coupling, as_printed)
    )
    return float(abs(np.vdot(third @ second @ first, interaction(coupling))) / 4)


def blocks(layer: Layer, n_qubits: int) -> dict[int, Array]:
    """A layer's gates multiplied out: under q, a unitary on q alone or on q and (q + 1) mod N."""
    firsts = {}
    for gate in layer:
        if len(gate.qubits) == 2:
            a, b = gate.qubits
            firsts[a] = firsts[b] = a if (a + 1) % n_qubits == b else b
    products: dict[int, Array] = {}
    for gate in layer:
        qubit, matrix = gate.qubits[0], gate.unitary
        first = firsts.get(qubit, qubit)
        if qubit in firsts and len(gate.qubits) == 1:
            matrix = np.kron(matrix, np.eye(2))
        if qubit != first:
            matrix = SWAP @ matrix @ SWAP
        products[first] = matrix @ products.get(first, np.eye(len(matrix)))
    return products


def _plain(gates: NamedGates) -> Layer:
    return tuple(gate for _, gate in gates)
