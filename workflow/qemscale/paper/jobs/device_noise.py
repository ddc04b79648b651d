"""The file named by `device.noise`, as the figures use it: along a line, or on its own graph."""

import warnings
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import cycle

from qemscale.core.noise import NoiseLayer, renumbered, support
from qemscale.device.line import along_chain, branches, quiet_chain
from qemscale.device.model import read_device
from qemscale.errors import InputError
from qemscale.formats.learned import DEAD_RATE
from qemscale.formats.learned_layer import Pair
from qemscale.formats.noise import read_learned_noise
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
    if not branches(device.couplings):
        return None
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


def live_layers(path: FilePath, qubit_order: str) -> tuple[list[list[Pair]], list[NoiseLayer]]:
    """The pairs and the noise of `device_layers`, without the gates on dead qubits."""
    if not (layers := device_layers(path, qubit_order)):
        raise InputError(
            f"{path} brings its own graph, which does not branch; leave the connectivity at line"
        )
    dead = set().union(*(support(noise, DEAD_RATE) for _, noise in layers))
    return [[p for p in pairs if dead.isdisjoint(p)] for pairs, _ in layers], [x for _, x in layers]


def _disjoint_layers(pairs: list[Pair]) -> list[list[Pair]]:
    layers: list[list[Pair]] = []
    for pair in pairs:
        free = (layer for layer in layers if all(set(pair).isdisjoint(other) for other in layer))
        if (layer := next(free, None)) is None:
            layers.append(layer := [])
        layer.append(pair)
    return layers
