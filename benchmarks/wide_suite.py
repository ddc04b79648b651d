"""Seeded cases of 100 qubits and more, on which the stated bias of M†[O] is judged too.

Chains of up to 100 layers are free fermions. Heavy hex has few enough layers for Pauli propagation.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from qemscale import Circuit, NoiseLayer
from qemscale.core import paulis
from qemscale.core.gates import Gate
from qemscale.forecast.propagation import propagated_mean
from qemscale.formats.observable import read_terms
from qemscale.paper.experiments import ising
from qemscale.paper.experiments.free_fermions import FreeFermions, ising_chain
from qemscale.paper.experiments.states import expand
from qemscale.tem.operator import PauliOperator

FAMILIES = ("Ising chain", "chain echo", "random matchgates", "heavy hex")
CHAIN, DEPTHS, BONDS = 100, (20, 40, 60, 100), (4, 8, 16)
#: Pauli propagation drops terms under the first threshold, and is checked with the second.
THRESHOLDS = (2e-6, 1e-5)
_GENERATORS = [
    np.kron(*(paulis.MATRICES["IXYZ".index(letter)] for letter in pair))
    for pair in ("XI", "IX", "ZZ", "YY", "YZ", "ZY")
]


class WideCase(NamedTuple):
    family: str
    circuit: Circuit
    noise: list[NoiseLayer]
    observable: str
    max_bond: int
    #: An operator's true bias, and how far the reference itself may be off.
    judge: Callable[[PauliOperator], tuple[float, float]]


def make_wide_case(seed: int) -> WideCase:
    """Each family has two seeds in a row, and 32 seeds meet all of its depths."""
    rng = np.random.default_rng([seed, 2])
    family, size = FAMILIES[seed // 2 % 4], seed // 8 % 4
    bond = int(rng.choice(BONDS))
    if family == "heavy hex":
        lattice = ising.Lattice.sampled(ising.heavy_hex(), rng.uniform(0.003, 0.015), seed)
        coupling = rng.choice([-np.pi / 2, rng.uniform(0.3, 0.8)])
        problem = ising.kicked_ising(
            _uneven(lattice, rng), 4 + size % 2, rng.uniform(0.2, 0.7), coupling
        )
        observable = f"Z{rng.integers(127)}" if size < 2 else "Z62 Z63"
        return WideCase(
            family, *problem, observable, bond, partial(_propagated, *problem, observable)
        )

    depth, (kick, coupling) = DEPTHS[size], rng.uniform(0.2, 1.3, 2)
    # From 0.05 to 0.3 errors on each qubit in the whole circuit.
    whole, noise = ising_chain(CHAIN, depth, kick, coupling, 0.05 * 6 ** rng.random() / depth, seed)
    opening, *layers = whole.layers
    if family == "random matchgates":
        layers = [_matchgates(index % 2, kick / 3, rng) for index in range(depth)]
    elif family == "chain echo":
        half = Circuit(CHAIN, tuple(layers[: depth // 2]))
        there_and_back, noise[1:] = ising.echo(half, noise[1 : 1 + half.depth])
        layers = list(there_and_back.layers)
    circuit = Circuit(CHAIN, (opening, *layers))
    model = FreeFermions(circuit, noise)
    observable = max(("X50", "Z50 Z51"), key=lambda label: abs(model.mean(label, 0)))

    def judge(operator: PauliOperator) -> tuple[float, float]:
        value, left_out = model.operator_mean(operator)
        return value - model.mean(observable, 0), left_out

    return WideCase(family, circuit, noise, observable, bond, judge)


def _uneven(lattice: ising.Lattice, rng: np.random.Generator) -> ising.Lattice:
    noise = [layer.scaled(rng.lognormal(-0.5, 1, len(layer.rates))) for layer in lattice.noise]
    return ising.Lattice(lattice.layers, noise)


def _matchgates(start: int, spread: float, rng: np.random.Generator) -> tuple[Gate, ...]:
    energies = np.tensordot(rng.normal(0, spread / 2, (CHAIN, 6)), _GENERATORS, 1)
    return tuple(Gate(expm(-1j * energies[q]), (q, q + 1)) for q in range(start, CHAIN - 1, 2))


def _propagated(
    circuit: Circuit, noise: list[NoiseLayer], observable: str, operator: PauliOperator
) -> tuple[float, float]:
    string = paulis.encode(read_terms(observable, circuit.n_qubits), circuit.n_qubits)
    quiet = [layer.scaled(0.0) for layer in noise]
    fine, coarse = (
        propagated_mean(circuit, noise, *expand(operator, threshold), threshold)
        - propagated_mean(circuit, quiet, string, np.ones(1), threshold)
        for threshold in THRESHOLDS
    )
    return fine, abs(fine - coarse)
