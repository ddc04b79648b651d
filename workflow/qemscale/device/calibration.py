"""The paper's error rate ε from IBM backend properties.

The layer fidelity LF of an n-qubit chain is the process fidelity of two layers of gates, one on
the even bonds and one on the odd. Weak Pauli-Lindblad noise has process fidelity exp(−Σλ) and
γ = exp(2Σλ), so those two layers have γ = LF⁻², and ε = γ^(1/2n) − 1 = LF^(−1/n) − 1.
"""

import math
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise, product

from qemscale.core.noise import NoiseLayer
from qemscale.device.chains import best_chain, best_tree
from qemscale.errors import InputError, whole_number
from qemscale.formats.calibration import Properties, read_properties
from qemscale.formats.learned_layer import Pair
from qemscale.text import FilePath, excerpt, located

_PAULI_PAIRS = ["".join(letters) for letters in product("IXYZ", repeat=2)][1:]


@dataclass(frozen=True)
class Calibration:
    error_rate: float
    description: str
    #: Those on which ε was found: in the order of their chain, or ascending if they branch.
    qubits: list[int]
    #: False if as many qubits as were asked for must branch.
    is_line: bool = True


def read_calibration(path: FilePath, n_qubits: int) -> Calibration:
    return best_qubits(path, read_properties(path), n_qubits)


def best_qubits(path: FilePath, properties: Properties, n_qubits: int) -> Calibration:
    """ε on `n_qubits`: from the layer fidelity if measured, else from the best working gates."""
    n_qubits = whole_number("n_qubits", n_qubits)
    with located(path):
        if 0 < properties.n_qubits < n_qubits:
            raise InputError(
                f"the device has {properties.n_qubits} qubits, not {n_qubits}; "
                "ask for fewer, or give an error rate instead"
            )
        if properties.layer_fidelities:
            return _from_layer_fidelity(path, properties, n_qubits)
        return _from_gates(path, properties, n_qubits)


def gate_costs(
    path: FilePath, properties: Properties, pairs: Collection[Pair]
) -> tuple[dict[Pair, float], str]:
    """Σλ of the gate on each of these working pairs, as run within a layer, and a description.

    Gates are benchmarked one at a time. Where the file has a layer fidelity, their errors are
    raised by the factor by which it is worse than the gates of its own chain.
    """
    couplings, factor = properties.couplings, 1.0
    source = f"{properties.name}: errors of the gates in use"
    length = _nearest(properties.chains, len({qubit for pair in pairs for qubit in pair}))
    bonds = list(pairwise(properties.chains.get(length, [])))
    isolated = [couplings[a][b] for a, b in bonds if b in couplings.get(a, ())]
    if sum(isolated) > 0:
        layered = -math.log(properties.layer_fidelities[length]) / len(bonds)
        factor = max(1.0, layered * len(isolated) / sum(isolated))
        source += f", times {factor:.3g} to agree with the layer fidelity lf_{length}"
    else:
        _warn_of_crosstalk(path)
    return {(a, b): factor * couplings[a][b] for a, b in pairs}, source


def depolarising_layer(costs: dict[Pair, float], n_qubits: int) -> NoiseLayer:
    """Each gate's Σλ, shared equally among the 15 Paulis on its pair."""
    terms = [(label, pair, cost / 15) for pair, cost in costs.items() for label in _PAULI_PAIRS]
    return NoiseLayer.from_sparse_list(terms, n_qubits)


def _nearest(lengths: Collection[int], n_qubits: int) -> int:
    """The shortest measured chain with enough qubits, or else the longest."""
    return min((n for n in lengths if n >= n_qubits), default=max(lengths, default=0))


def _from_layer_fidelity(path: FilePath, properties: Properties, n_qubits: int) -> Calibration:
    length = _nearest(properties.layer_fidelities, n_qubits)
    name, fidelity = f"lf_{length}", properties.layer_fidelities[length]
    chain, couplings = properties.chains.get(length, []), properties.couplings
    if length < n_qubits:
        warnings.warn(
            f"{path}: the longest chain measured has {length} qubits; one of {n_qubits}, "
            "if the device has it, is likely to be worse",
            stacklevel=3,
        )
    dead = [(a, b) for a, b in pairwise(chain) if b not in couplings.get(a, ())]
    if couplings and dead:
        warnings.warn(
            f"{path}: the chain of {name} crosses gates that the file marks as not working, "
            f"{excerpt(dead, 80)}; its layer fidelity may be out of date",
            stacklevel=3,
        )
    source = f"{properties.name}: layer fidelity {name} = {fidelity:.4g}{_listed(chain)}"
    is_line = (
        length >= n_qubits or not couplings or len(best_chain(couplings, n_qubits)) >= n_qubits
    )
    return Calibration(math.expm1(-math.log(fidelity) / length), source, chain, is_line)


def _from_gates(path: FilePath, properties: Properties, n_qubits: int) -> Calibration:
    """A chain if there is one, since the paper's laws are those of a line; else a tree."""
    couplings, size = properties.couplings, max(n_qubits, 2)
    if not couplings:
        raise InputError(
            "has no layer fidelity and no working two-qubit gate; give an error rate instead"
        )
    bonds = best_tree(couplings, size)
    if len(bonds) + 1 < size:
        raise InputError(
            f"working gates connect at most {len(bonds) + 1} qubits, not {n_qubits}; "
            "ask for fewer, or give an error rate instead"
        )
    qubits = best_chain(couplings, size)
    if is_line := len(qubits) == size:
        bonds = list(pairwise(qubits))
    else:
        qubits = sorted({qubit for bond in bonds for qubit in bond})
    _warn_of_crosstalk(path)
    shape = "working chain" if is_line else "connected set"
    source = f"{properties.name}: errors of isolated gates on the best {shape}{_listed(qubits)}"
    rate = math.expm1(sum(couplings[a][b] for a, b in bonds) / size)
    return Calibration(rate, source, qubits, is_line)


def _warn_of_crosstalk(path: FilePath) -> None:
    warnings.warn(
        f"{path}: errors of gates run one at a time leave out crosstalk and idling, "
        "so the true error rate may well be twice as high",
        stacklevel=4,
    )


def _listed(qubits: list[int]) -> str:
    return f", qubits {', '.join(map(str, qubits))}" if qubits else ""
