"""The user's circuit file, bare or with learned noise."""

from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, renumbered
from qemscale.device.binding import bind_noise
from qemscale.errors import InputError
from qemscale.formats.circuit import read_circuit
from qemscale.paper.circuits.graphs import Wiring
from qemscale.paper.circuits.patches import gates_within, numbered
from qemscale.text import FilePath


def read_own(
    path: FilePath, learned: FilePath | None = None, qubit_order: str | None = None
) -> tuple[Circuit, list[NoiseLayer]]:
    """The circuit without its idle qubits, and the noise of its layers if that was `learned`."""
    circuit, noise = (
        bind_noise(path, learned, qubit_order=qubit_order) if learned else (read_circuit(path), [])
    )
    if circuit.depth < 2 or not any(Wiring.of(circuit).layers):
        raise InputError(f"{path}: the figures need two layers or more, and a two-qubit gate")
    places = numbered(circuit.used_qubits)
    return gates_within(circuit, places), [renumbered(x, places, len(places)) for x in noise]
