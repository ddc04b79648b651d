"""The size and the shape of the device that a noise or calibration file describes."""

from collections import Counter
from pathlib import Path

import numpy as np
import scipy

from qemscale.device.model import read_device
from qemscale.errors import InputError
from qemscale.formats.calibration import read_properties


def size_and_graph(kind: str, path: Path, qubit_order: str) -> tuple[int, str]:
    """N of the largest set that working gates connect, and the nearest `device.connectivity`."""
    if kind == "calibration":
        couplings = read_properties(path).couplings
        pairs = [(a, b) for a in couplings for b in couplings[a] if a < b]
    else:
        device = read_device(path, qubit_order=qubit_order, with_gates=False)
        dead = set(device.dead_qubits)
        pairs = [pair for pair in device.couplings if dead.isdisjoint(pair)]
    if not pairs:
        raise InputError(
            f"{path.name} has no working pair of qubits; set device.n_qubits and "
            "device.connectivity in place of device.whole"
        )
    first, second = np.transpose(pairs)
    links = scipy.sparse.coo_array(
        (np.ones(len(pairs)), (first, second)), shape=(second.max() + 1,) * 2
    )
    _, parts = scipy.sparse.csgraph.connected_components(links, directed=False)
    largest = np.bincount(parts).argmax()
    degrees = Counter(qubit for pair in pairs for qubit in pair if parts[qubit] == largest)
    n_qubits, most, least = len(degrees), max(degrees.values()), min(degrees.values())
    if most <= 2:
        return n_qubits, "ring" if least == 2 else "line"
    if most > 4 or least == n_qubits - 1:
        return n_qubits, "all-to-all"
    return n_qubits, "heavy-hex" if most == 3 else "grid"
