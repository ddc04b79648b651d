"""Mitigated values from measured shots, with their standard errors (the paper's TEM "Method").

The errors are statistical only: they leave out the map's compression and the noise model's faults.
"""

import math
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qemscale.arrays import Codes, Floats
from qemscale.core import paulis
from qemscale.device.arguments import read_terms
from qemscale.errors import InputError
from qemscale.tem.map import TemMap
from qemscale.tem.operator import PauliOperator
from qemscale.tem.shots import Shots, read_shots

#: Numbers held at once while contracting, whatever the number of shots.
_CHUNK = 2**19
#: Standard deviations by which a basis may be more or less frequent than stated.
_UNLIKELY = 6.0


class Estimate(NamedTuple):
    """A mitigated expectation value and its standard error."""

    value: float
    stderr: float


def estimate_rescaled(
    tem: TemMap, observable: Mapping[str, float] | str, bases: Any, outcomes: Any
) -> Estimate:
    """Σ_β w_β (M†)_ββ ⟨σ_β⟩: the simplified strategy, exact for Clifford circuits.

    For other circuits it has a bias, in general of first order in the noise.

    Each Pauli is averaged over the shots that measured it. `bases` is one label such as "ZZX" for
    all shots, or a list of labels with one entry of `outcomes` each. An entry is a bitstring, a row
    of bits, a list of either, or a dict of counts. Qubit 0 is leftmost, and bit 0 means +1.
    """
    constant, terms = _terms(observable, tem.n_qubits)
    shots = read_shots(bases, outcomes, tem.n_qubits)
    value, influence = constant, np.zeros(len(shots.counts))
    for label, weight in terms.items():
        string = paulis.encode(label, tem.n_qubits)[0]
        support = np.flatnonzero(string)
        rows = (shots.bases[:, support] == string[support]).all(axis=1)[shots.setting]
        counts = shots.counts[rows]
        total = counts.sum()
        if total < 2:
            raise InputError(
                f"{label} needs at least 2 shots in its own basis and has {total:.0f}; "
                "measure it, or use estimate_from_shots with random bases"
            )
        signs = 1.0 - 2 * np.bitwise_xor.reduce(shots.bits[:, support][rows], axis=1)
        mean, factor = counts @ signs / total, weight * tem.diagonal([label])[0]
        value += factor * mean
        # Summed per shot before squaring: terms that share shots are correlated.
        influence[rows] += factor * (signs - mean) / math.sqrt(total * (total - 1))
    return Estimate(float(value), math.sqrt(shots.counts @ influence**2))


def estimate_from_shots(
    tem: TemMap,
    observable: Mapping[str, float] | str,
    bases: Any,
    outcomes: Any,
    probabilities: ArrayLike | None = None,
) -> Estimate:
    """⟨M†[O]⟩ from Pauli measurements in random bases, which are informationally complete.

    `bases` lists independent draws, and `outcomes` has one entry for each, as in
    `estimate_rescaled`. Shots that share a draw must share its entry, or the error comes out too
    small. `probabilities` are those of X, Y and Z, for all qubits or per qubit; the default is 1/3.
    """
    constant, terms = _terms(observable, tem.n_qubits)
    shots = read_shots(bases, outcomes, tem.n_qubits)
    chances = _chances(probabilities, tem.n_qubits)
    _check_draws(shots.bases, chances)
    if not terms:
        return Estimate(constant, 0.0)
    # Term by term: the train of a sum has a larger bond, and memory goes with its square.
    values = sum(
        weight * shot_values(tem.apply(label), shots, chances) for label, weight in terms.items()
    )
    sums, totals = (np.bincount(shots.setting, w) for w in (shots.counts * values, shots.counts))
    means = sums / totals
    return Estimate(constant + float(means.mean()), math.sqrt(means.var(ddof=1) / len(means)))


def shot_values(operator: PauliOperator, shots: Shots, chances: Floats) -> Floats:
    """tr[D·O] for each shot's dual operator D = ⊗ (1 ± σ/p)/2, where O is the tensor train."""
    tensors, qubits = operator.tensors, list(operator.qubits)
    values, chances = np.empty(len(shots.counts)), chances[qubits]
    size = max(_CHUNK // max(len(tensors), *(len(tensor) for tensor in tensors)), 1024)
    for start in range(0, len(values), size):
        chunk = slice(start, start + size)
        results = (2 * shots.bases[shots.setting[chunk]] + shots.bits[chunk])[:, qubits]
        edge = np.ones((len(results), 1))
        for tensor, chance, column in zip(tensors, chances, results.T, strict=True):
            following = np.empty((len(edge), tensor.shape[2]))
            for result in np.unique(column).tolist():
                (letter, bit), rows = divmod(result, 2), column == result
                dual = tensor[:, 0] + (-1) ** bit / chance[letter - 1] * tensor[:, letter]
                following[rows] = edge[rows] @ dual
            edge = following
        values[chunk] = edge[:, 0]
    return values


def _terms(observable: Mapping[str, float] | str, n_qubits: int) -> tuple[float, dict[str, float]]:
    """The identity's weight, which no noise changes, and the other terms."""
    terms = read_terms(observable, n_qubits)
    constant = terms.pop("I" * n_qubits, 0.0)
    return constant, {label: weight for label, weight in terms.items() if weight}


def _chances(probabilities: ArrayLike | None, n_qubits: int) -> Floats:
    try:
        given = np.asarray(1 / 3 if probabilities is None else probabilities, dtype=float)
        chances = np.broadcast_to(given, (n_qubits, 3))
    except (TypeError, ValueError):
        raise InputError(f"probabilities must have shape (3,) or ({n_qubits}, 3)") from None
    if not ((chances > 0).all() and np.allclose(chances.sum(axis=1), 1, rtol=0, atol=1e-6)):
        raise InputError("the probabilities of X, Y and Z must be positive and add up to 1")
    return chances


def _check_draws(bases: Codes, chances: Floats) -> None:
    """Bases that were not drawn as stated would bias the value without a sign in its error."""
    draws = len(bases)
    if draws < 2:
        raise InputError(
            "estimate_from_shots needs many randomly drawn bases; for one, use estimate_rescaled"
        )
    seen = np.stack([(bases == letter).sum(axis=0) for letter in (1, 2, 3)], axis=1)
    scores = np.abs(seen - draws * chances) / np.sqrt(draws * chances * (1 - chances) + 1)
    qubit, letter = np.unravel_index(scores.argmax(), scores.shape)
    if scores[qubit, letter] <= _UNLIKELY:
        return
    message = (
        f"qubit {qubit} was measured in {'XYZ'[letter]} in {seen[qubit, letter]} of {draws} bases, "
        f"which does not fit the probability {chances[qubit, letter]:.3g}; pass the probabilities "
        "that you drew with, and list each draw once with all of its shots"
    )
    if not seen[qubit].all():
        raise InputError(f"{message}. For fixed bases, use estimate_rescaled")
    warnings.warn(message, stacklevel=3)
