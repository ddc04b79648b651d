"""An operator's value on each shot, by contracting its train with the shot's dual operator."""

import numpy as np

from qemscale.arrays import Floats
from qemscale.tem.measure.outcomes import Shots
from qemscale.tem.measure.variance import inverse
from qemscale.tem.operator import PauliOperator

#: Shots contracted at once: few enough that their vectors stay in the cache.
_CHUNK = 4096


def shot_values(
    operator: PauliOperator, shots: Shots, probabilities: Floats, signs: Floats | None = None
) -> Floats:
    """tr[D·O] for each row's dual operator D = ⊗ (1 + s σ/p)/2.

    `signs` has shape (qubits, 2), and gives s for the bits 0 and 1; the default is +1 and −1.
    """
    signs = np.tile([1.0, -1.0], (operator.n_qubits, 1)) if signs is None else signs
    # Indexed by qubit and by result = 2·letter + bit. The letter I is a qubit left unmeasured.
    factors = np.pad(inverse(probabilities), ((0, 0), (1, 0)))[:, :, None] * signs[:, None]
    factors = factors.reshape(-1, 8)
    values = np.empty(len(shots.counts))
    for start in range(0, len(values), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        results = 2 * shots.bases[shots.setting[chunk]].T + shots.bits[:, chunk]
        rows = np.arange(results.shape[1])
        edge = np.ones((len(rows), 1))
        for tensor, qubit in zip(operator.tensors, operator.qubits, strict=True):
            # Sorted by result, the shots that share a matrix are one block of rows.
            column = results[qubit][rows]
            order = np.argsort(column, kind="stable")
            rows, edge = rows[order], edge.take(order, axis=0)
            following, first = np.empty((len(rows), tensor.shape[2])), 0
            for result, size in enumerate(np.bincount(column).tolist()):
                if size:
                    block, first = slice(first, first + size), first + size
                    dual = tensor[:, 0] + factors[qubit, result] * tensor[:, result // 2]
                    np.matmul(edge[block], dual, out=following[block])
            edge = following
        values[start + rows] = edge[:, 0]
    return values
