"""The arguments that public functions share, read from the forms in which users have them."""

import warnings
from typing import Any

from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, check_noise
from qemscale.device.binding import bind_noise
from qemscale.errors import InputError
from qemscale.formats.circuit import read_circuit, read_program
from qemscale.formats.learned_objects import is_channel, read_channel
from qemscale.formats.observable import read_labels, read_terms
from qemscale.text import located

__all__ = ["read_labels", "read_problem", "read_terms"]


def read_problem(circuit: Any, noise: Any) -> tuple[Circuit, list[NoiseLayer]]:
    """A circuit, and for each of its layers the noise that acts before it.

    A plain list holds that noise already. Anything else is learned noise, and is bound first.
    """
    if isinstance(noise, NoiseLayer):
        raise InputError("noise must be a list of NoiseLayer, such as [layer] * circuit.depth")
    if not isinstance(noise, list | tuple) or not all(map(is_channel, noise)):
        return bind_noise(circuit, noise)
    if not isinstance(circuit, Circuit):
        program = read_program(circuit)
        if program.boxes:
            return bind_noise(program, noise)
        circuit = read_circuit(program)
        _warn_of_opening_gates(circuit)
    layers = []
    for index, channel in enumerate(noise):
        with located(f"noise layer {index}"):
            layers.append(read_channel(channel))
    check_noise(circuit, layers)
    return circuit, layers


def _warn_of_opening_gates(circuit: Circuit) -> None:
    """Here the user has not seen the layers, and may expect the noise beside the gates."""
    for layer in circuit.layers:
        rotated: set[int] = set()
        for gate in layer:
            if len(gate.qubits) == 1:
                rotated.update(gate.qubits)
            elif rotated.intersection(gate.qubits):
                warnings.warn(
                    "a plain list of noise acts before each whole layer, its one-qubit gates "
                    "included; for learned noise, which sits beside the two-qubit gates, use "
                    "qemscale.bind_noise",
                    stacklevel=4,
                )
                return
