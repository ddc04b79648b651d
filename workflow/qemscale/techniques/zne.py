"""ZNE's gains, and the circuits for each, for the least total error."""

import math
from functools import cached_property
from itertools import combinations

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.techniques.combination import COVERAGE_FACTOR, best_weights
from qemscale.techniques.design import Allowance, Design, PlannedBatch
from qemscale.techniques.outlook import Outlook

#: One grid for all observables, so that they can share circuits.
GAINS = np.array([1, 1.1, 1.25, 1.5, 2, 2.5, 3, 4, 6, 8, 12, 16])
#: Every gain gets this share of the circuits, so that the device always checks the forecast.
LEAST_SHARE = 0.1
#: A batch with fewer circuits cannot show the scatter between them.
_FEWEST_CIRCUITS = 8
#: A third gain must lower the error by this factor.
_WORTH_A_GAIN = 0.95


class ZneDesigner:
    """Tries every pair and triple of `GAINS` that starts at 1."""

    def __init__(self, outlook: Outlook) -> None:
        self.outlook = outlook

    def design(self, allowance: Allowance, most_gains: int = 3) -> Design:
        if allowance.circuits < 2:
            return Design.hopeless("zne", "ZNE needs at least two circuits.")
        best = self._best(allowance, 2)
        if most_gains > 2 and allowance.circuits >= 3 * _FEWEST_CIRCUITS:
            third = self._best(allowance, 3)
            best = third if third.error < _WORTH_A_GAIN * best.error else best
        return best

    @cached_property
    def _model(self) -> tuple[Floats, Floats, Floats]:
        outlook = self.outlook
        return outlook.curve(GAINS), outlook.systematic(GAINS), outlook.scatter(GAINS)

    def _best(self, allowance: Allowance, count: int) -> Design:
        curve, systematic, scatter = self._model
        sets = np.array([(0, *rest) for rest in combinations(range(1, len(GAINS)), count - 1)])
        of_shot = self.outlook.shot_variance(self.outlook.ideal * curve)
        whole = np.array(list(map(allowance.variance, of_shot, scatter)))[sets]
        curves, blocks = curve[sets], systematic[sets[:, :, None], sets[:, None, :]]
        least = min(max(LEAST_SHARE, _FEWEST_CIRCUITS / allowance.circuits), 1 / count)
        shares = np.full(sets.shape, 1 / count)
        for _ in range(8):
            weights = best_weights(curves, blocks + (whole / shares)[:, None] * np.eye(count))
            # For fixed weights, the variance is least when each share goes as |weight| · σ.
            shares = _at_least(np.abs(weights) * np.sqrt(whole), least)
        weights = best_weights(curves, blocks + (whole / shares)[:, None] * np.eye(count))
        random = (weights**2 * whole / shares).sum(axis=1)
        biases = np.maximum(np.einsum("si,sij,sj->s", weights, blocks, weights), 0)
        at = self._most_telling(random + biases, curves, whole, sets)
        gains, bias = GAINS[sets[at]], math.sqrt(biases[at])
        noise = tuple(self.outlook.subject.noise)
        batches = tuple(
            PlannedBatch(n * allowance.shots_per_circuit, n, gain - 1, noise if gain > 1 else ())
            for gain, n in zip(gains.tolist(), _whole(shares[at], allowance.circuits), strict=True)
        )
        listed = ", ".join(f"{gain:g}" for gain in gains[:-1]) + f" and {gains[-1]:g}"
        return Design(
            "zne",
            batches,
            self.outlook.rule(gains),
            math.sqrt(random[at]),
            bias,
            COVERAGE_FACTOR * bias,
            f"ZNE measures at the gains {listed}.",
        )

    def _most_telling(self, squares: Floats, curves: Floats, whole: Floats, sets: Array) -> int:
        """Of the sets that are as good as the best, the one that shows a wrong decay rate best."""
        good = squares <= 1.05 * squares.min()
        telling = (((GAINS[sets] - 1) * curves) ** 2 / np.maximum(whole, 1e-300)).sum(axis=1)
        return int(np.argmax(np.where(good, telling, -1)))


def _at_least(wishes: Floats, least: float) -> Floats:
    """Rows that add up to 1, in proportion to `wishes` except that none is below `least`."""
    wishes, low = wishes + 1e-300, np.zeros(wishes.shape, dtype=bool)
    for _ in range(wishes.shape[1]):
        rest = 1 - least * low.sum(axis=1, keepdims=True)
        free = np.where(low, 1e-300, wishes)
        shares = np.where(low, least, rest * free / free.sum(axis=1, keepdims=True))
        low |= shares < least
    return shares


def _whole(shares: Floats, total: int) -> list[int]:
    counts = [max(1, int(share * total)) for share in shares.tolist()]
    counts[int(shares.argmax())] += total - sum(counts)
    return counts
