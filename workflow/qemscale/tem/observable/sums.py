"""A sum of Pauli strings: which terms share a build, and adding up the results.

One build serves many terms if it is weighted by their mixture. The weights are a product over
qubits, though, and cannot say "near here, or else near there". So terms share a build only if
they lie close together and that product still gives each of them a fair share.
"""

from collections.abc import Sequence

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.tem.operator import PauliOperator
from qemscale.tensor.decompose import svd_split
from qemscale.tensor.train import right_orthonormal

#: The most qubits that a group may cover beyond the support of its widest term.
SPREAD = 4
#: The most by which ln(probability) of a group's terms may fall, on average, in the product.
DILUTION = 3.0


def group_terms(strings: Codes, order: Sequence[int]) -> list[list[int]]:
    """The rows of `strings` in groups, formed greedily along the sites in `order`."""
    strings = strings[:, list(order)]
    supports = strings > 0
    weights = supports.sum(axis=1)
    one_hot = np.eye(4)[strings]
    waiting = np.argsort(supports @ np.arange(len(order)) / weights, kind="stable").tolist()
    groups = []
    while waiting:
        members, rest, counts = waiting[:1], [], one_hot[waiting[0]]
        covered, widest = supports[waiting[0]], weights[waiting[0]]
        for row in waiting[1:]:
            wider = covered | supports[row]
            close = np.count_nonzero(wider) <= max(widest, weights[row]) + SPREAD
            if close and _dilution(counts + one_hot[row]) <= DILUTION:
                members.append(row)
                counts, covered, widest = counts + one_hot[row], wider, max(widest, weights[row])
            else:
                rest.append(row)
        groups.append(members)
        waiting = rest
    return groups


def _dilution(counts: Array) -> float:
    """The entropy of the product of the letters' frequencies, less that of the terms themselves."""
    size = counts[0].sum()
    shares = counts[counts > 0] / size
    return float(-shares @ np.log(shares) - np.log(size))


def add_up(
    parts: Sequence[PauliOperator], order: Sequence[int], error: float
) -> tuple[PauliOperator, float]:
    """The sum of trains whose qubits all follow `order`, and the norm lost in compressing it.

    That loss is about `error` at most.
    """
    if len(parts) == 1:
        return parts[0], 0.0
    used = set().union(*(part.qubits for part in parts))
    qubits = tuple(qubit for qubit in order if qubit in used)
    trains, lost = [_padded(part, qubits) for part in parts], 0.0
    each = error**2 / (len(parts) * len(qubits))
    while len(trains) > 1:
        # In pairs, so that each term goes through few compressions.
        total, discarded = _compress(_direct_sum(trains.pop(0), trains.pop(0)), each)
        trains.append(total)
        lost += discarded
    return PauliOperator(trains[0], qubits, parts[0].n_qubits), lost**0.5


def _padded(part: PauliOperator, qubits: Sequence[int]) -> list[Floats]:
    own, tensors, bond = dict(zip(part.qubits, part.tensors, strict=True)), [], 1
    for qubit in qubits:
        tensors.append(own[qubit] if qubit in own else np.eye(bond)[:, None] * np.eye(4, 1))
        bond = tensors[-1].shape[2]
    return tensors


def _direct_sum(first: list[Floats], second: list[Floats]) -> list[Floats]:
    tensors = []
    for a, b in zip(first, second, strict=True):
        both = np.zeros((len(a) + len(b), 4, a.shape[2] + b.shape[2]))
        both[: len(a), :, : a.shape[2]], both[len(a) :, :, a.shape[2] :] = a, b
        tensors.append(both)
    tensors[0] = tensors[0].sum(axis=0, keepdims=True)
    tensors[-1] = tensors[-1].sum(axis=2, keepdims=True)
    return tensors


def _compress(tensors: list[Floats], each: float) -> tuple[list[Floats], float]:
    """Drop a squared norm of at most `each` at every link; also returns the total dropped."""
    tensors, log_norm = right_orthonormal(tensors)
    norm, lost = float(np.exp(log_norm)), 0.0
    for site in range(len(tensors) - 1):
        columns = tensors[site].reshape(-1, tensors[site].shape[2]).T
        split = svd_split(columns, len(columns), each / norm**2)
        tensors[site] = split.right.T.reshape(len(tensors[site]), 4, -1)
        tensors[site + 1] = np.tensordot(split.left.T, tensors[site + 1], 1)
        lost += split.discarded * norm**2
    tensors[-1] = norm * tensors[-1]
    return tensors, lost
