"""The error that the uncertainty of the learned rates leaves in a mitigated value."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from qemscale.arrays import Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, term_places
from qemscale.device.binding import Binding
from qemscale.device.uncertainty import carry
from qemscale.forecast.sensitivity import sensitivities


def has_uncertainty(binding: Binding) -> bool:
    return bool(binding.errors)


def model_error(binding: Binding, terms: Mapping[str, float]) -> tuple[float, float]:
    """What to add to the mitigated value of `terms`, and the standard error from the rates.

    Rates that are too high by δλ undo too much, as if the ideal circuit had noise of rate −δλ. The
    readout's count only where it was learned together with the gates.
    """
    if not binding.errors:
        return 0.0, 0.0
    circuit, noise = binding.circuit, list(binding.noise)
    readout = binding.readout if binding.preparation is not None else None
    if readout is not None:
        stand_in, shares = _before_any_basis(readout)
        circuit, noise = Circuit(circuit.n_qubits, (*circuit.layers, ())), [*noise, stand_in]
    by_layer = sensitivities(circuit, noise, terms)
    slopes: dict[NoiseLayer, Floats] = {}
    for layer, slope in zip(binding.noise, by_layer, strict=False):
        slopes[layer] = slopes.get(layer, 0) - slope
    if readout is not None:
        slopes[readout] = -shares @ by_layer[-1]
    shift, variance = carry(binding.errors, slopes)
    return float(shift), float(np.sqrt(variance))


def _before_any_basis(flips: NoiseLayer) -> tuple[NoiseLayer, Floats]:
    """Generators, and each flip's share in their rates, that damp as it does in every basis.

    A flip of k bits damps the strings that are not I on an odd number of them. So do all Paulis
    on those qubits together, if one with j letters has the share (−1)^(k−j)/2^k.
    """
    rows, terms = [], []
    for row, (_, qubits, _) in enumerate(flips.to_sparse_list()):
        for letters in product("IXYZ", repeat=len(qubits)):
            rows.append(row)
            terms.append(("".join(letters), qubits, 0.0))
    stand_in = NoiseLayer.from_sparse_list(terms, flips.n_qubits)
    shares = np.zeros((len(flips.rates), len(stand_in.rates)))
    for row, place, (label, *_) in zip(rows, term_places(stand_in, terms), terms, strict=True):
        if place >= 0:
            shares[row, place] = (-1) ** label.count("I") / 2 ** len(label)
    return stand_in, shares
