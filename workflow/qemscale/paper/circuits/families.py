"""The gates and the sampled noise that go on a `Wiring`.

Each layer has its own random stream, so a deeper circuit extends a shallower one.
"""

from collections.abc import Sequence

import numpy as np

from qemscale.arrays import Array
from qemscale.core import sampling
from qemscale.core.circuit import Circuit, Layer
from qemscale.core.gates import Gate
from qemscale.core.noise import NoiseLayer
from qemscale.core.paulis import MATRICES
from qemscale.paper.circuits.graphs import Wiring
from qemscale.text import require_choice

FAMILIES = ("clifford", "haar", "ising")
#: Stands for the gates of a user's file, if they are not all Clifford gates.
OTHER = "other"


def circuit_on(wiring: Wiring, family: str, seed: int, angles: Sequence[float] = ()) -> Circuit:
    """A circuit of one of the `FAMILIES`. The kicked Ising circuit takes its two `angles`."""
    require_choice("family", family, FAMILIES)
    n_qubits, layers = wiring.n_qubits, wiring.layers
    if family == "clifford":
        return sampling.with_cnots(sampling.sample_cliffords(n_qubits, len(layers), seed), layers)
    if family == "ising":
        return kicked_ising(wiring, *angles)
    streams = (sampling.stream(seed, "haar", index) for index in range(len(layers)))
    gates = zip(layers, streams, strict=True)
    return Circuit(n_qubits, tuple(tuple(Gate(_haar(rng), p) for p in x) for x, rng in gates))


def kicked_ising(wiring: Wiring, kick: float, coupling: float) -> Circuit:
    """R_ZZ(`coupling`) on every pair. Each step opens with R_X(`kick`) on every coupled qubit."""
    turn, entangler = _ising_gates(kick, coupling)
    coupled = set().union(*wiring.couplings) if wiring.couplings else range(wiring.n_qubits)
    kicks = tuple(Gate(turn, (qubit,)) for qubit in sorted(coupled))
    made: dict[object, Layer] = {}
    layers = []
    for index, pairs in enumerate(wiring.layers):
        opens = index % wiring.period == 0
        # Equal layers are one object, so that a build works out their updates once.
        layer = (*(kicks if opens else ()), *(Gate(entangler, pair) for pair in pairs))
        layers.append(made.setdefault((opens, *pairs), layer))
    return Circuit(wiring.n_qubits, tuple(layers))


def is_clifford(family: str, angles: Sequence[float] = ()) -> bool:
    """Whether a family's circuits have stabilizers. Kicked Ising ones do at multiples of π/2."""
    if family != "ising":
        return family == "clifford"
    turn, entangler = _ising_gates(*angles)
    return Gate(turn, (0,)).is_clifford and Gate(entangler, (0, 1)).is_clifford


def noise_on(wiring: Wiring, error_rate: float, seed: int) -> list[NoiseLayer]:
    """The paper's random noise. The noisy pairs share the rate of a line's, so ε is the same."""
    n_qubits, depth = wiring.n_qubits, len(wiring.layers)
    noisy = wiring.layers if wiring.couplings is None else [wiring.couplings] * depth
    share = (n_qubits - 1) * depth / max(1, sum(map(len, noisy)))
    means = [sampling.mean_on(n_qubits, tuple(pairs), share) for pairs in noisy]
    return sampling.scattered(means, error_rate, seed)


def _haar(rng: np.random.Generator) -> Array:
    """A Haar-random two-qubit gate: the phases of R's diagonal make QR unique."""
    unitary, triangle = np.linalg.qr(rng.normal(size=(4, 4)) + 1j * rng.normal(size=(4, 4)))
    return np.asarray(unitary * np.exp(1j * np.angle(triangle.diagonal())))


def _ising_gates(kick: float, coupling: float) -> tuple[Array, Array]:
    return _rotation(MATRICES[1], kick), _rotation(np.kron(MATRICES[3], MATRICES[3]), coupling)


def _rotation(pauli: Array, angle: float) -> Array:
    return np.asarray(np.cos(angle / 2) * np.eye(len(pauli)) - 1j * np.sin(angle / 2) * pauli)
