"""The error rate ε of a device, where there is no circuit to put its noise on."""

import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from qemscale.core.noise import NoiseLayer, bonds
from qemscale.device.calibration import best_qubits, gate_costs
from qemscale.device.line import along_chain, branches, is_line, quiet_chain
from qemscale.device.model import read_device
from qemscale.errors import InputError
from qemscale.formats.calibration import Properties
from qemscale.formats.learned import DEAD_RATE, dead_qubit_warning
from qemscale.formats.noise import read_learned_noise
from qemscale.planner.inputs import MIN_ERROR_RATE, setting
from qemscale.planner.wording import ranges
from qemscale.text import FilePath, excerpt, located
from qemscale.theory import table1


@dataclass(frozen=True)
class Source:
    """ε, and where it came from."""

    error_rate: float
    description: str
    #: How many qubits it was found on, if the source decides that.
    n_qubits: int | None = None
    is_line: bool = True


def plain_layers(noise: Any) -> list[NoiseLayer] | None:
    """The layers, if `noise` is nothing but `NoiseLayer` objects on the same qubits."""
    layers = [noise] if isinstance(noise, NoiseLayer) else noise
    if not isinstance(layers, list | tuple) or not all(isinstance(x, NoiseLayer) for x in layers):
        return None
    if len({layer.n_qubits for layer in layers}) != 1:
        raise InputError("noise must be a file, or NoiseLayer objects on the same qubits")
    return list(layers)


def noise_name(noise: Any) -> str:
    return str(noise) if isinstance(noise, str | os.PathLike) else "the noise layers given"


def learned_source(
    noise: Any, qubit_order: str, layout: list[int] | None = None, n_qubits: int | None = None
) -> Source:
    """The mean over the learned layers, on the qubits of `layout` or else on all.

    Asked for fewer `n_qubits` than a branching device has, it takes a quiet chain of them.
    """
    layers, description = plain_layers(noise), noise_name(noise)
    free = layers is None and layout is None
    if free and n_qubits and (found := _on_a_chain(noise, qubit_order, n_qubits)):
        layers, chain = found
        description += f": the quietest chain found, qubits {ranges(chain)}"
    elif layers is None or layout is not None:
        learned = read_learned_noise(noise, qubit_order, layout=layout)
        layers, description = learned.layers, f"{description}: {learned.description}"
    elif dead := dead_qubit_warning(layers, range(layers[0].n_qubits)):
        warnings.warn(dead, stacklevel=3)
    width = layers[0].n_qubits
    rates = np.concatenate([layer.rates for layer in layers])
    require_noise(rates, description)
    rate = mean_rate(rates, len(layers) * width, description)
    return Source(rate, description, width, is_line(set().union(*map(bonds, layers))))


def _on_a_chain(
    noise: Any, qubit_order: str, length: int
) -> tuple[list[NoiseLayer], list[int]] | None:
    device = read_device(noise, qubit_order=qubit_order, with_gates=False)
    if not 1 < length < len(device.qubits) or not branches(device.couplings):
        return None
    with located(noise_name(noise)):
        chain = quiet_chain(device, length)
    if len(chain) < length:
        return None
    return [along_chain(layer.noise, chain) for layer in device.layers], chain


def require_noise(rates: np.ndarray, description: str) -> None:
    if rates[rates <= DEAD_RATE].sum() < MIN_ERROR_RATE:
        state = (
            "too large"
            if (rates > DEAD_RATE).any()
            else "all zero, so there is nothing to mitigate"
        )
        raise InputError(f"{description}: the rates are {state}; check them and their units")


def mean_rate(rates: np.ndarray, area: int, description: str, by_law: bool = True) -> float:
    """ε of these rates, spread over `area` qubits × layers. Those of dead qubits are left out.

    Uneven rates get a warning only if the errors will be found `by_law`.
    """
    if (rates > DEAD_RATE).any():
        warnings.warn(
            f"ε leaves out the rates above {DEAD_RATE:g}, so the plan holds only for observables "
            "that keep clear of them",
            stacklevel=4,
        )
    rates = rates[rates <= DEAD_RATE]
    # Tested before it is exponentiated.
    if (log_rate := 2 * float(rates.sum()) / area) > math.log(2):
        raise InputError(f"{description}: the rates are too large; check them and their units")
    rate = max(math.expm1(log_rate), MIN_ERROR_RATE)
    if by_law and (excess := rates @ rates / table1.rate_squares(area, rate)) > 1.5:
        warnings.warn(
            f"the rates are uneven: their Σλ² is {excess:.2g} times the paper's model's, "
            "so expect extrapolation and compression errors about that many times those shown",
            stacklevel=4,
        )
    return rate


def calibrated_source(path: FilePath, properties: Properties, n_qubits: int) -> Source:
    """On the best `n_qubits` of the device."""
    found = best_qubits(path, properties, n_qubits)
    with located(path):
        return Source(
            setting("error_rate", found.error_rate), found.description, None, found.is_line
        )


def placed_source(path: FilePath, properties: Properties, layout: Sequence[int]) -> Source:
    """On the qubits of `layout`, with each gate between them run in every second layer."""
    couplings = properties.couplings
    pairs = [(a, b) for a, b in combinations(layout, 2) if b in couplings.get(a, ())]
    if lone := sorted(set(layout).difference(*pairs)):
        raise InputError(
            f"{path}: no working gate joins the qubits {excerpt(lone)} to the rest of the layout"
        )
    costs, description = gate_costs(path, properties, pairs)
    with located(path):
        rate = setting("error_rate", math.expm1(sum(costs.values()) / len(layout)))
    return Source(rate, description, len(layout), is_line(pairs))
