"""Seeded cases with exact answers, on which the techniques and the choice among them are judged.

Seeds below `SIZE` are for tuning, and the next `SIZE` for reporting. Each half has each of the
`KINDS` four times: twice with a local observable, and twice with one of high weight.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm
from scipy.stats import unitary_group

from qemscale import Circuit, NoiseLayer
from qemscale.arrays import Array
from qemscale.core import clifford, paulis
from qemscale.core.gates import HADAMARD, ONE_QUBIT_CLIFFORDS, Gate
from qemscale.paper.experiments import ising, solvers
from qemscale.paper.experiments.exact_device import Solver
from qemscale.paper.experiments.free_fermions import FreeFermions
from qemscale.paper.experiments.states import DenseState

FAMILIES = ("Trotter", "echo", "near-Clifford", "random")
GRAPHS = ("line", "ring", "heavy hex")
#: The solver, the graph and the family. Only a dense state can solve every family on every graph.
KINDS = (
    *(("dense", graph, family) for graph in GRAPHS for family in FAMILIES),
    *(("dense", graph, family) for graph in GRAPHS for family in FAMILIES[:2]),
    *(("fermions", "line", family) for family in (*FAMILIES, "Trotter", "Trotter")),
    *(("paths", graph, family) for graph in GRAPHS for family in FAMILIES[1:3]),
)
SIZE = 4 * len(KINDS)
SOLVERS: dict[str, Callable[[Circuit, Mapping[str, float]], Solver]] = {
    "dense": solvers.dense_solver,
    "fermions": solvers.fermion_solver,
    "paths": solvers.path_solver,
}

_X, _Y, _Z = paulis.MATRICES[1:]
#: Eight qubits of heavy hex: two junctions, and the qubit that joins them.
_JUNCTIONS = [[(0, 2), (3, 4), (6, 7)], [(1, 2), (4, 5)], [(2, 3), (4, 6)]]
Colours = list[list[ising.Pair]]
Layers = list[list[Gate]]


class RaceCase(NamedTuple):
    solver: str
    graph: str
    family: str
    circuit: Circuit
    noise: list[NoiseLayer]
    observable: dict[str, float]
    #: The most strings that the forecast may keep. Few mimic a circuit too large to converge.
    max_strings: int


def make_case(seed: int) -> RaceCase:
    rng = np.random.default_rng([seed, 20])
    solver, graph, family = KINDS[seed // 2 % len(KINDS)]
    make = {"dense": _dense, "fermions": _fermions, "paths": _paths}[solver]
    circuit, noise, string = make(graph, family, bool(seed % 2), rng)
    starved = solver != "paths" and rng.random() < 2 / 3
    strings = int(rng.choice([32, 128, 512])) if starved else 2**14
    observable = {paulis.decode(string[None])[0]: 1.0}
    return RaceCase(solver, graph, family, circuit, noise, observable, strings)


def _dense(
    graph: str, family: str, heavy: bool, rng: np.random.Generator
) -> tuple[Circuit, list[NoiseLayer], Array]:
    size = 8 if graph == "heavy hex" else int(rng.choice([6, 8] if graph == "ring" else [6, 7, 8]))
    colours = _JUNCTIONS if graph == "heavy hex" else _chain(size, graph)
    depth = round(_log_uniform(rng, 4, 100 if size == 6 else 48))
    if family == "echo":
        inner = _trotter if rng.random() < 0.6 else _haar
        layers = _echoed(inner(colours, size, depth // 2, rng))
        layers[depth // 2].insert(0, Gate(_turn(_X, rng.uniform(0, 1)), (int(rng.integers(size)),)))
    elif family == "near-Clifford":
        layers = _doped(_cliffords(colours, size, depth, rng), size, 2 + depth // 2, rng)
    else:
        layers = (_trotter if family == "Trotter" else _haar)(colours, size, depth, rng)
    circuit = _circuit(size, layers)
    rate = _log_uniform(rng, 0.5, 8) / (size * depth)
    weight = int(rng.integers(size // 2 + 1, size + 1) if heavy else rng.integers(1, 3))
    weights = reduce(np.add.outer, [np.array([0, 1, 1, 1], dtype=np.uint8)] * size)
    signal = np.where(weights == weight, np.abs(DenseState.after(circuit, None).values), -1)
    # People measure what has a signal: here, one of the three strings that have the most.
    place = np.argsort(-signal.round(9), axis=None, kind="stable")[rng.integers(3)]
    string = np.array(np.unravel_index(place, signal.shape), dtype=np.uint8)
    return circuit, _noise(colours, layers, rate, rng), string


def _fermions(
    graph: str, family: str, heavy: bool, rng: np.random.Generator
) -> tuple[Circuit, list[NoiseLayer], Array]:
    size, depth = int(rng.choice([20, 40, 100, 100])), int(rng.choice([10, 20, 40, 60, 100]))
    colours, angles = _chain(size, graph), rng.uniform(0.2, 1.3, 2)
    if family == "near-Clifford":
        angles = np.pi / 2 - rng.uniform(0.02, 0.2, 2)

    def turn(axis: Array, angle: float) -> Array:
        return _turn(axis, rng.uniform(0, np.pi) if family == "random" else angle)

    layers = [
        [Gate(turn(_X, angles[0]), (qubit,)) for qubit in range(size) if index % 2 == 0]
        + [Gate(turn(np.kron(_Z, _Z), angles[1]), pair) for pair in colours[index % 2]]
        for index in range(depth // 2 + 2 if family == "echo" else depth)
    ]
    # An echo stops four layers short, since no long string has a mean in |+…+⟩.
    layers = layers[:4] + _echoed(layers[4:]) if family == "echo" else layers
    opening = [Gate(HADAMARD, (qubit,)) for qubit in range(size)]
    circuit, quiet = _circuit(size, [opening, *layers]), NoiseLayer.from_sparse_list([], size)
    model = FreeFermions(circuit, [quiet] * circuit.depth)
    weights = (model.strings > 0).sum(axis=1)
    fits = (model.strings[:, size // 2] > 0) & np.isin(weights, range(4, 16) if heavy else (1, 2))
    string = model.strings[np.argmax(np.where(fits, np.abs(model.state(0.0)).round(9), -1))]
    # Near the Clifford point and under random angles, the signal spreads and decays faster.
    spread = 1 + depth / {"near-Clifford": 4, "random": 20}.get(family, 200)
    rate = _log_uniform(rng, 0.1, 1.5) / (depth * (spread + 2 * heavy))
    return circuit, [quiet, *_noise(colours, layers, rate, rng)], string


def _paths(
    graph: str, family: str, heavy: bool, rng: np.random.Generator
) -> tuple[Circuit, list[NoiseLayer], Array]:
    """A stabilizer of a Clifford circuit or of its echo, with a few rotations in its way."""
    if graph == "heavy hex":
        colours = ising.heavy_hex(int(rng.choice([3, 5])), 15)
    else:
        colours = _chain(int(rng.choice([20, 50, 100])), graph)
    size = 1 + max(max(pair) for pairs in colours for pair in pairs)
    depth = int(rng.choice([4, 8, 12, 20]))
    string = np.zeros((1, size), dtype=np.uint8)
    string[0, size // 2 - 6 * heavy : size // 2 + 6 * heavy + 1] = 3
    if family == "echo":
        layers = _echoed(_cliffords(colours, size, depth // 2, rng))
    else:
        layers = _cliffords(colours, size, depth, rng)
    path = [string]
    for layer in layers:
        path.append(clifford.conjugate(tuple(layer), path[-1]))
    noise = _noise(colours, layers, 1.0, rng)
    decay = -clifford.layer_log_fidelities(_circuit(size, layers), noise, path[-1]).sum()
    factor = _log_uniform(rng, 0.1, 2.5) / decay
    for index in rng.integers(len(layers), size=6):
        qubit = int(rng.choice(np.flatnonzero(path[index])))
        rotation = _turn(paulis.MATRICES[rng.integers(1, 4)], rng.uniform(0.2, 0.6))
        layers[index].insert(0, Gate(rotation, (qubit,)))
    scaled = {layer: layer.scaled(factor) for layer in noise}
    return _circuit(size, layers), [scaled[layer] for layer in noise], path[-1][0]


def _trotter(colours: Colours, size: int, depth: int, rng: np.random.Generator) -> Layers:
    """A tilted Ising model, or XXZ in a field, from a state with some spins flipped."""
    step = _log_uniform(rng, 0.15, 1.2)
    field = expm(-0.5j * step * (rng.uniform(0.4, 1.2) * _X + rng.uniform(0, 0.8) * _Z))
    energy = np.kron(_Z, _Z) + rng.choice([0, 0.6]) * (np.kron(_X, _X) + np.kron(_Y, _Y))
    coupling = expm(-0.5j * step * energy)
    period = [[Gate(coupling, pair) for pair in pairs] for pairs in colours]
    period[0] = [Gate(field, (qubit,)) for qubit in range(size)] + period[0]
    layers = [list(period[index % len(period)]) for index in range(depth)]
    layers[0][:0] = [Gate(_X.astype(complex), (q,)) for q in range(size) if rng.random() < 0.2]
    return layers


def _haar(colours: Colours, size: int, depth: int, rng: np.random.Generator) -> Layers:
    return [
        [Gate(unitary_group.rvs(4, random_state=rng), p) for p in colours[index % len(colours)]]
        for index in range(depth)
    ]


def _cliffords(colours: Colours, size: int, depth: int, rng: np.random.Generator) -> Layers:
    return [
        [Gate(ONE_QUBIT_CLIFFORDS[rng.integers(24)], (qubit,)) for qubit in range(size)]
        + [Gate(np.diag([1, 1, 1, -1 + 0j]), pair) for pair in colours[index % len(colours)]]
        for index in range(depth)
    ]


def _doped(layers: Layers, size: int, count: int, rng: np.random.Generator) -> Layers:
    for index in rng.integers(len(layers), size=count):
        layers[index].insert(0, Gate(_turn(_Z, rng.uniform(0.1, 0.8)), (int(rng.integers(size)),)))
    return layers


def _echoed(layers: Layers) -> Layers:
    return layers + [[gate.inverse() for gate in layer[::-1]] for layer in layers[::-1]]


def _noise(
    colours: Colours, layers: Layers, rate: float, rng: np.random.Generator
) -> list[NoiseLayer]:
    """A model for each layer of pairs: the paper's, or half the time one as uneven as a device."""
    models = ising.Lattice.sampled(colours, rate, int(rng.integers(2**31))).noise
    if rng.random() < 0.5:
        models = [x.scaled(rng.lognormal(-0.72, 1.2, len(x.rates))) for x in models]
    by_pair = {pair: model for pairs, model in zip(colours, models, strict=True) for pair in pairs}
    pairs = (next(gate.qubits for gate in layer if len(gate.qubits) == 2) for layer in layers)
    return [by_pair[first, second] for first, second in pairs]


def _chain(size: int, graph: str) -> Colours:
    even, odd = ising.line(size)
    return [even, odd + [(0, size - 1)] * (graph == "ring")]


def _circuit(size: int, layers: Layers) -> Circuit:
    return Circuit(size, tuple(map(tuple, layers)))


def _turn(axis: Array, angle: float) -> Array:
    return np.asarray(np.cos(angle / 2) * np.eye(len(axis)) - 1j * np.sin(angle / 2) * axis)


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())
