"""Seven problems with a local observable, and the true bias of any attempt to mitigate them.

    case = load("B")
    target = qemscale.modify_observable(case.circuit, case.noise, case.observable, max_bond=16)
    case.bias(target.operator)

`python benchmarks/cases.py [name ...]` prints each case's ideal and noisy values. Cases A to C use
the noise learned on ibm_strasbourg where that file is present, and sampled noise where it is not.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from qemscale import Circuit, NoiseLayer
from qemscale.core import paulis
from qemscale.core.noise import SparseTerm
from qemscale.device.arguments import read_labels
from qemscale.paper.experiments.ising import Lattice, echo, heavy_hex, kicked_ising, line
from qemscale.paper.jobs.device_noise import device_layers
from qemscale.tem.operator import PauliOperator
from references import Dense, Propagated, Reference, Train

#: Nothing in `modify_observable` was tuned on these.
HELD_OUT = ("ladder", "pair")
NAMES = ("A", "B", "C", "echo", "chain", *HELD_OUT)
LEARNED = (
    Path(__file__).resolve().parents[2]
    / "shared/data/learned_noise/qdc2024/ibm_strasbourg_noise_model_2.json"
)
#: One hexagon of the device, in order around it. Cases A and B number these 0 to 11.
RING = (83, 92, 102, 103, 104, 105, 106, 93, 87, 86, 85, 84)
#: Case C's Trotter steps, and its angles of R_X and R_ZZ.
C_STEPS = (3, 0.5, 0.6)
#: The rungs of a 2 × 5 ladder, and its rails in two layers.
_LADDER = [
    [(qubit, qubit + 1) for qubit in range(0, 10, 2)],
    [(qubit, qubit + 2) for qubit in (0, 1, 4, 5)],
    [(qubit, qubit + 2) for qubit in (2, 3, 6, 7)],
]
SEED = 1
#: The true bias that a method must reach in the race.
GOAL = 0.005


@dataclass(frozen=True)
class Case:
    name: str
    circuit: Circuit
    noise: list[NoiseLayer]
    observable: str
    method: Callable[[Circuit, Sequence[NoiseLayer] | None, bool], Reference]

    @cached_property
    def ideal(self) -> float:
        return self.method(self.circuit, None, True).total(*self._term)

    @cached_property
    def noisy(self) -> float:
        return self._fine.total(*self._term)

    def bias(self, mitigated: PauliOperator | Sequence[SparseTerm], fine: bool = False) -> float:
        """The noisy mean of an operator, or of terms like ("ZX", [62, 63], 1.37), less the ideal.

        `fine` asks for a slower, closer reference. The difference shows the reference's own error.
        """
        reference = self._fine if fine else self._quick
        if isinstance(mitigated, PauliOperator):
            return reference.mean(mitigated) - self.ideal
        strings = np.zeros((len(mitigated), self.circuit.n_qubits), dtype=np.uint8)
        for row, (letters, qubits, _) in zip(strings, mitigated, strict=True):
            row[list(qubits)] = [paulis.LETTERS.index(letter) for letter in letters]
        return reference.total(strings, np.array([np.real(t[2]) for t in mitigated])) - self.ideal

    @cached_property
    def _quick(self) -> Reference:
        return self.method(self.circuit, self.noise, False)

    @cached_property
    def _fine(self) -> Reference:
        return self.method(self.circuit, self.noise, True)

    @property
    def _term(self) -> tuple[np.ndarray, np.ndarray]:
        return read_labels(self.observable, self.circuit.n_qubits), np.ones(1)


@cache
def load(name: str) -> Case:
    """One of `NAMES`."""
    if name in ("A", "B"):
        steps = (4, 0.6, -np.pi / 2) if name == "A" else (8, 0.5, 0.6)
        return Case(name, *kicked_ising(device().patch(RING), *steps), f"Z{RING.index(105)}", Dense)
    if name == "C":
        return Case(name, *kicked_ising(device(), *C_STEPS), "Z62 Z63", Propagated)
    if name == "echo":
        forward = kicked_ising(Lattice.sampled(line(10), 0.01, SEED), 6, 0.7, 0.9)
        return Case(name, *echo(*forward), "Z5", Dense)
    if name == "chain":
        chain = Lattice.sampled(line(100), 0.005, SEED)
        return Case(name, *kicked_ising(chain, 20, 0.25, 0.35), "Z50", Train)
    if name == "ladder":
        ladder = Lattice.sampled(_LADDER, 0.006, SEED + 1)
        return Case(name, *kicked_ising(ladder, 5, 0.45, 0.5), "Z4", Dense)
    if name == "pair":
        chain = Lattice.sampled(line(40), 0.008, SEED + 2)
        return Case(name, *kicked_ising(chain, 9, 0.4, 0.55), "Z19 Z20", Train)
    raise SystemExit(f"no case is called {name}; the cases are {', '.join(NAMES)}")


@cache
def device() -> Lattice:
    """The three layers of a 127-qubit heavy-hex device, in the device's numbering."""
    if not LEARNED.exists():
        return Lattice.sampled(heavy_hex(), 0.02, SEED)
    learned = device_layers(LEARNED)
    assert learned is not None
    return Lattice([pairs for pairs, _ in learned], [noise for _, noise in learned])


if __name__ == "__main__":
    for case in map(load, sys.argv[1:] or NAMES):
        print(f"{case.name}: {case.circuit}, ideal {case.ideal:.5f}, noisy {case.noisy:.5f}")
