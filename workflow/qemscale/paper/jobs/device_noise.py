"""The file named by `device.noise`, as the figures use it: along a line, or on its own graph."""

import warnings
from collections import defaultdict
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import cycle

import numpy as np

from qemscale.core.noise import NoiseLayer, renumbered
from qemscale.device.chains import best_tree
from qemscale.device.line import along_chain, branches, is_line, quiet_chain
from qemscale.device.model import Device, read_device
from qemscale.errors import InputError
from qemscale.formats.calibration import Couplings
from qemscale.formats.learned_layer import Pair
from qemscale.formats.noise import read_learned_noise
from qemscale.paper.circuits.graphs import within
from qemscale.paper.circuits.patches import noise_within, numbered
from qemscale.text import FilePath, located


@dataclass(frozen=True)
class Line:
    layers: list[NoiseLayer]
    #: The file's number for each qubit along the line.
    qubits: list[int]
    #: Whether it was chosen within a branching device.
    chosen: bool


def read_line(path: FilePath, qubit_order: str, length: int) -> Line:
    """The file's own line, or a good chain of at most `length` qubits within its graph."""
    # The chain must not depend on whether qiskit is there to read the gates.
    device = read_device(path, qubit_order=qubit_order, with_gates=False)
    if not branches(device.couplings):
        learned = read_learned_noise(path, qubit_order)
        return Line(learned.layers, learned.qubits, chosen=False)
    with located(path):
        chain = quiet_chain(device, length)
    return Line([along_chain(layer.noise, chain) for layer in device.layers], chain, chosen=True)


def device_layers(
    path: FilePath | None, qubit_order: str = "left"
) -> list[tuple[list[Pair], NoiseLayer]] | None:
    """The (gate pairs, noise) of each layer of the file, in the device's numbers.

    All the layers have the same width, and dead qubits are among them. None if there is no file,
    or if its qubits form a plain line or ring.
    """
    if not path:
        return None
    device = read_device(path, qubit_order=qubit_order, with_gates=bool(find_spec("qiskit")))
    return _layers(path, device) if branches(device.couplings) else None


def _layers(path: FilePath, device: Device) -> list[tuple[list[Pair], NoiseLayer]]:
    width = max(layer.noise.n_qubits for layer in device.layers)
    same = {qubit: qubit for qubit in range(width)}
    noise = [renumbered(layer.noise, same, width) for layer in device.layers]
    if all(layer.pairs for layer in device.layers):
        return [(list(x.pairs or ()), n) for x, n in zip(device.layers, noise, strict=True)]
    warnings.warn(
        f"{path}: the layers' gates are not named, or need qiskit to be read, so the couplings "
        "are sorted into layers that take the learned noise in turn",
        stacklevel=2,
    )
    return list(zip(_disjoint_layers(device.couplings), cycle(noise)))


def quiet_patch(
    path: FilePath, qubit_order: str, n_qubits: int | None = None
) -> tuple[list[list[Pair]], list[NoiseLayer]]:
    """The pairs and noise of each layer on the quietest `n_qubits` that are connected, renumbered.

    Without a number, on as many as working gates connect.
    """
    device = read_device(path, qubit_order=qubit_order, with_gates=bool(find_spec("qiskit")))
    if is_line(device.couplings):
        raise InputError(
            f"{path} brings its own graph, which is a line; set line, or remove the key"
        )
    step, noise = zip(*_layers(path, device), strict=True)
    load = np.zeros(noise[0].n_qubits)
    for layer in noise:
        np.add.at(load, layer.qubits, layer.rates[:, None] * (layer.letters > 0))
    couplings: Couplings = defaultdict(dict)
    dead = set(device.dead_qubits)
    for a, b in (pair for pairs in step for pair in pairs if dead.isdisjoint(pair)):
        couplings[a][b] = couplings[b][a] = load[a] + load[b]
    if not couplings:
        raise InputError(f"{path}: every gate has a qubit with a rate above 1; check the units")
    places = numbered(sorted(set().union(*best_tree(couplings, n_qubits or len(couplings)))))
    return within(step, places), [noise_within(layer, places) for layer in noise]


def _disjoint_layers(pairs: list[Pair]) -> list[list[Pair]]:
    layers: list[list[Pair]] = []
    for pair in pairs:
        free = (layer for layer in layers if all(set(pair).isdisjoint(other) for other in layer))
        if (layer := next(free, None)) is None:
            layers.append(layer := [])
        layer.append(pair)
    return layers
