"""How much a device's noise damps the Paulis measured after a Clifford circuit."""

from typing import Any

import numpy as np

from qemscale.arrays import Floats
from qemscale.core.clifford import log_damping
from qemscale.device.arguments import read_labels, read_problem


def damping(circuit: Any, noise: Any, labels: Any) -> Floats:
    """K = Π_l f_l: the factor by which noise damps each Pauli measured after a Clifford circuit.

    Args:
        circuit: A `Circuit`, or any circuit that `bind_noise` takes.
        noise: A list with the noise before each layer, or learned noise as for `bind_noise`.
        labels: One Pauli or a list: dense or sparse labels, or Qiskit's or stim's objects. An
            operator stands for its strings, in order. Signs and weights do not change K.

    Returns:
        One K for each Pauli string.

    Raises:
        InputError: If a gate is not Clifford, or the three arguments do not fit each other.

    Example:
        >>> import qemscale, stim
        >>> flips = qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 2)
        >>> qemscale.damping(stim.Circuit("CZ 0 1"), [flips], ["Z0", "IZ"]).round(4).tolist()
        [0.9048, 1.0]
    """
    circuit, noise = read_problem(circuit, noise)
    return np.exp(log_damping(circuit, noise, read_labels(labels, circuit.n_qubits)))
