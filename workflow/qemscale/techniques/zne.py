"""ZNE's second gain, and its share of the circuits, for the least total error."""

import math

import numpy as np

from qemscale.techniques.combination import STATED_EXCESS, best_weights
from qemscale.techniques.design import Allowance, Design, PlannedBatch
from qemscale.techniques.outlook import Outlook

#: One grid for all observables, so that they can share circuits.
GAINS = np.array([1, 1.1, 1.25, 1.5, 2, 2.5, 3, 4, 6, 8, 12, 16])
#: The second gain always gets some circuits, so that the device can overrule the forecast.
_SHARES = np.linspace(0.1, 0.9, 17)
#: A batch with fewer circuits cannot show the scatter between them.
_FEWEST_CIRCUITS = 8
#: Squared errors within this factor of the least count as equal.
_AS_GOOD = 1.05


class ZneDesigner:
    """Tries every second gain with every share. A third gain did not lower the true error."""

    def __init__(self, outlook: Outlook) -> None:
        self.outlook = outlook
        pairs = np.array([(0, second) for second in range(1, len(GAINS))])
        self._curves = outlook.curve(GAINS)[pairs]
        self._systematic = outlook.systematic(GAINS)[pairs[:, :, None], pairs[:, None, :]]
        self._pairs = pairs

    def design(self, allowance: Allowance) -> Design:
        total, outlook = max(allowance.circuits, 2 * allowance.fewest), self.outlook
        if total < 2:
            return Design.hopeless("zne", "ZNE needs at least two circuits.")
        fewest = max(min(_FEWEST_CIRCUITS, total // 2), allowance.fewest)
        amplified = np.clip(np.ceil(_SHARES * total), fewest, total - fewest)
        shares = np.stack([total - amplified, amplified], axis=1) / total
        of_shot = outlook.shot_variance(outlook.ideal * self._curves)
        whole = allowance.variance(of_shot, outlook.scatter(GAINS)[self._pairs])
        # Axes: the share, the second gain, and the two batches.
        variances = whole * (allowance.circuits / total) / shares[:, None, :]
        weights = best_weights(self._curves, self._systematic + variances[..., None] * np.eye(2))
        random = (weights**2 * variances).sum(axis=2)
        biases = np.einsum("sgi,gij,sgj->sg", weights, self._systematic, weights).clip(0)
        # Where the forecast is trusted the gain hardly matters; take the one that tests it best.
        squares = (random + biases).min(axis=0)
        telling = ((GAINS[1:] - 1) * self._curves[:, 1]) ** 2 / np.maximum(whole[:, 1], 1e-300)
        second = int(np.argmax(np.where(squares <= _AS_GOOD * squares.min(), telling, -1)))
        at = int(np.argmin((random + biases)[:, second])), second
        gain, count = float(GAINS[1 + second]), int(amplified[at[0]])
        each, bias = allowance.shots_per_circuit, math.sqrt(biases[at])
        batches = (
            PlannedBatch((total - count) * each, total - count),
            PlannedBatch(count * each, count, gain - 1, tuple(outlook.subject.noise)),
        )
        return Design(
            "zne",
            batches,
            outlook.rule(np.array([1, gain])),
            math.sqrt(random[at]),
            bias,
            STATED_EXCESS * bias,
            f"ZNE measures at the gains 1 and {gain:g}.",
        )
