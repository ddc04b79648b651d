"""The three techniques as the paper has them, as designs for an `ExactDevice`."""

import math

import numpy as np

from qemscale.paper.experiments.exact_device import ExactDevice
from qemscale.techniques import Design, PlannedBatch
from qemscale.techniques.combination import DecayFit, SingleMean
from qemscale.techniques.design import Allowance
from qemscale.techniques.pec import in_cone
from qemscale.tem.observable.modified import ModifiedObservable
from qemscale.theory import table1

#: The error allowed for the decay rate, in units of that rate: wide enough for the shots to decide.
_FREE_DECAY = 10.0


def textbook_pec(device: ExactDevice, allowance: Allowance) -> Design:
    """Every generator in the observable's causal cone is cancelled."""
    masks = in_cone(device.circuit, device.noise, device.terms)
    inserted = tuple(x.scaled(1.0 * mask) for x, mask in zip(device.noise, masks, strict=True))
    batch = PlannedBatch(allowance.shots, allowance.circuits, -1.0, inserted)
    return Design("pec", (batch,), SingleMean(0.0), math.nan, 0.0, 0.0, "")


def textbook_zne(device: ExactDevice, allowance: Allowance, gain: float | None = None) -> Design:
    """An exponential through two gains; by default, Table I's for the true damping."""
    decay = max(abs(math.log(abs(device.mean(1.0) / device.mean(0.0)))), 1e-3)
    gains = np.array([1.0, gain or table1.second_gain(2 * decay)])
    share = 1 / (1 + gains[1] * math.exp(-decay * (gains[1] - 1)))
    amplified = int(np.clip(share * allowance.circuits, 1, allowance.circuits - 1))
    counts, each = (allowance.circuits - amplified, amplified), allowance.shots_per_circuit
    batches = tuple(
        PlannedBatch(count * each, count, scale, tuple(device.noise) if scale else ())
        for count, scale in zip(counts, (gains - 1).tolist(), strict=True)
    )
    curve, flat = np.exp(-decay * gains).tolist(), np.zeros((2, 2)).tolist()
    limit = sum(map(abs, device.terms.values()))
    rule = DecayFit(gains.tolist(), curve, _FREE_DECAY * decay, flat, 0.0, limit, 0.0)
    return Design("zne", batches, rule, math.nan, 0.0, 0.0, "")


def textbook_tem(target: ModifiedObservable, allowance: Allowance) -> Design:
    """The whole of M†[O] is measured."""
    if not math.isfinite(target.bias):
        return Design.hopeless("tem", "The build of M†[O] diverges.")
    batch = PlannedBatch(allowance.shots, allowance.circuits, operator=target)
    return Design("tem", (batch,), SingleMean(target.bias), math.nan, 0.0, target.bias, "")
