"""The exact M†[O] on few qubits, from a vector of all Pauli coefficients.

With nothing to cut, O can go back through the ideal gates and forward through the noisy ones. That
holds 4ⁿ numbers where the map holds 16ⁿ.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from qemscale.arrays import Floats
from qemscale.tem import cost
from qemscale.tem.basis import DIAGONAL
from qemscale.tem.schedule.fusion import UpdateSchedule
from qemscale.tensor.decompose import svd_split

MOST_QUBITS = 12
#: Seconds for each coefficient in an update, and for each of the 8ⁿ operations of the last SVDs.
_UPDATE_SECONDS, _SVD_SECONDS = 8e-9, 1e-9


def growth(schedule: UpdateSchedule) -> cost.Growth:
    size, updates = 4 ** len(schedule.qubits), sum(map(len, schedule.stages))
    seconds = updates * size * _UPDATE_SECONDS + size**1.5 * _SVD_SECONDS
    return cost.Growth([seconds], 96.0 * size, 24.0 * size, truncates=False)


def modified(schedule: UpdateSchedule, terms: Sequence[Floats]) -> list[Floats]:
    """From the train of O to that of M†[O], both in the schedule's last order of the qubits."""
    # Each step is a first site, and either the two transfer matrices or a diagonal.
    steps: list[tuple[int, Floats]] = []
    for update in (update for stage in schedule.stages for update in stage):
        if update.group:
            steps += enumerate(update.transfers, update.site)
            diagonal = [DIAGONAL.readout.T @ tensor for tensor in update.group.inverse]
            steps.append((update.site, _vector(diagonal)))
        else:
            steps.append((update.site, update.transfers))
    steps += enumerate(schedule.closing)

    vector = _vector(terms)
    with np.errstate(over="ignore", invalid="ignore"):
        for site, step in reversed(steps):
            if step.ndim > 1:
                vector = _apply(step[1].T, vector, site)
        for site, step in steps:
            if step.ndim > 1:
                vector = _apply(step[0], vector, site)
            else:
                vector = vector.reshape(4**site, len(step), -1) * step[:, None]
        if not math.isfinite(np.linalg.norm(vector)):
            raise OverflowError
    return _train(vector, len(terms))


def _apply(matrix: Floats, vector: Floats, site: int) -> Floats:
    return matrix @ vector.reshape(4**site, len(matrix), -1)


def _vector(train: Sequence[Floats]) -> Floats:
    return reduce(lambda left, right: np.tensordot(left, right, 1), train).ravel()


def _train(vector: Floats, n_sites: int) -> list[Floats]:
    tensors, rest = [], vector.reshape(-1, 1)
    for _ in range(n_sites - 1):
        split = svd_split(rest.reshape(-1, 4 * rest.shape[1]), len(rest))
        tensors.append(split.right.reshape(-1, 4, rest.shape[1]))
        rest = split.left
    return [rest[None], *reversed(tensors)]
