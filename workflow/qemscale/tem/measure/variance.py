"""The variance of measuring an operator in random bases, and the probabilities that lower it.

Qubit q is measured in the letter a with probability p_q(a), so a string β is measured with
probability π_β = Π p_q(β_q) over its support. On a maximally mixed state one shot of Σ c_β σ_β has
the variance Σ c_β²/π_β, without the identity. At its minimum, p_q(a) is proportional to the part of
that sum which has a on q.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from qemscale.arrays import Codes, Floats
from qemscale.core import paulis
from qemscale.tem.operator import PauliOperator

#: A letter with a smaller share of the squared norm is rounding noise, and is never measured.
_NOISE = 1e-20
#: The search ends after so many steps, or when one lowers the variance by less than this share.
_STEPS, _SETTLED = 40, 2e-3


def chance_of(strings: Codes, probabilities: Floats) -> Floats:
    """π_β for each string, from probabilities of shape (qubits, 3)."""
    table = np.pad(probabilities, ((0, 0), (1, 0)), constant_values=1)
    return np.asarray(table[np.arange(len(table)), strings].prod(axis=1))


def rarest(observable: Mapping[str, float], probabilities: Floats) -> float:
    """The least π_β among the terms with at least a tenth of the largest weight."""
    strings = paulis.encode(observable, len(probabilities))
    weights = np.abs(list(observable.values())) * strings.any(axis=1)
    return float(chance_of(strings[weights > weights.max() / 10], probabilities).min(initial=1))


def inverse(probabilities: Floats) -> Floats:
    """1/p, and 0 for a letter that is never measured."""
    return np.divide(1, probabilities, out=np.zeros(probabilities.shape), where=probabilities > 0)


def shot_variance(
    operator: PauliOperator, probabilities: Floats, contrast: Floats | None = None
) -> float:
    """Σ c²/π. Undoing readout error of `contrast` a costs 1/a² for each qubit of a term."""
    factors = inverse(probabilities if contrast is None else probabilities * contrast[:, None] ** 2)
    return float(np.exp(operator.squares(factors)[0]))


def noiseless_variance(observable: Mapping[str, float], n_qubits: int) -> float:
    """The same without noise, with the best split of shots among the observable's own bases."""
    groups = commuting_groups(observable, n_qubits)
    return sum(math.hypot(*group.values()) for group in groups) ** 2


def commuting_groups(observable: Mapping[str, float], n_qubits: int) -> list[dict[str, float]]:
    """The terms, without the identity, in groups that one basis measures; the largest go first."""
    bases = np.zeros((0, n_qubits), np.uint8)
    groups: list[dict[str, float]] = []
    for label, weight in sorted(observable.items(), key=lambda term: -abs(term[1])):
        string = paulis.encode(label, n_qubits)[0]
        if not weight or not string.any():
            continue
        fits = np.flatnonzero(~paulis.ANTICOMMUTE[bases, string].any(axis=1))
        if len(fits):
            bases[fits[0]] |= string
            groups[fits[0]][label] = weight
        else:
            bases = np.vstack([bases, string])
            groups.append({label: weight})
    return groups


def best_probabilities(operators: Sequence[PauliOperator]) -> Floats:
    """Shape (qubits, 3): minimises the summed variance of the operators, each scaled to norm 1."""
    unit = np.ones((operators[0].n_qubits, 3))
    scaled = [(op, norm) for op in operators if (norm := op.squares(unit)[0]) > -math.inf]

    def cost(probabilities: Floats) -> tuple[float, Floats]:
        """ln of the summed variance, and the share of it that has each letter on each qubit."""
        parts = [op.squares(inverse(probabilities)) for op, _ in scaled]
        logs = np.array([part[0] - norm for part, (_, norm) in zip(parts, scaled, strict=True)])
        total = float(np.logaddexp.reduce(logs))
        return total, np.tensordot(np.exp(logs - total), [part[1] for part in parts], 1)

    if not scaled:
        return _normalised(0 * unit)
    shares = cost(unit)[1]
    used = shares > _NOISE
    probabilities = _normalised(np.sqrt(shares) * used)
    (best, shares), step = cost(probabilities), 0.5
    for _ in range(_STEPS):
        moved = probabilities ** (1 - step) * np.maximum(shares, _NOISE) ** step
        trial = _normalised(moved * used)
        found, found_shares = cost(trial)
        if found < best:
            probabilities, shares = trial, found_shares
        else:
            # All qubits move at once, which can overshoot.
            step /= 2
        if abs(best - found) < _SETTLED:
            break
        best = min(best, found)
    return probabilities


def _normalised(weights: Floats) -> Floats:
    """Rows that add up to 1. A qubit that needs no measuring gets Z, which needs no gate."""
    weights = np.where(weights.any(axis=1, keepdims=True), weights, [0.0, 0.0, 1.0])
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
