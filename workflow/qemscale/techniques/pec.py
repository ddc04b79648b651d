"""PEC that cancels only the generators worth their cost."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.core.causal import causal_cone
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.core.paulis import encode
from qemscale.techniques.combination import STATED_EXCESS, SingleMean
from qemscale.techniques.design import Allowance, Design, PlannedBatch
from qemscale.techniques.outlook import Outlook
from qemscale.techniques.scatter import scatter_exponents

#: ln γ beyond which no number of shots is enough.
_MOST_LOG_GAMMA = 25.0
#: The slopes hold at gain 0 and K at gain 1, so they may disagree by this share with none missing.
_ROUGH = 0.02


class _Ranking(NamedTuple):
    """Generators, the most useful first, and what cancelling the first k does, for k from 0 up."""

    order: Array
    of_shot: Floats
    scatter: Floats
    known_bias: Floats
    unknown_bias: Floats


class PecDesigner:
    """Cancelling a generator multiplies the variance by exp 4λ, and removes the bias λ · slope."""

    def __init__(self, outlook: Outlook) -> None:
        self.outlook = outlook

    def design(self, allowance: Allowance) -> Design:
        order, of_shot, scatter, known, unknown = self._ranking
        variances = allowance.variance(of_shot, scatter)
        # Cancelling nothing is not PEC, unless there is nothing to cancel.
        first = min(1, len(variances) - 1)
        count = first + int(np.argmin((variances + known**2 + unknown**2)[first:]))
        subject = self.outlook.subject
        chosen = np.zeros(len(subject.rates))
        chosen[order[:count]] = 1
        ends = np.cumsum([len(layer.rates) for layer in subject.noise])
        parts = zip(subject.noise, np.split(chosen, ends), strict=False)
        inserted = tuple(layer.scaled(part) for layer, part in parts)
        batch = PlannedBatch(allowance.shots, allowance.circuits, -1.0, inserted)
        bias = float(known[count] + STATED_EXCESS * unknown[count])
        return Design(
            "pec",
            (batch,),
            SingleMean(bias),
            math.sqrt(variances[count]),
            math.hypot(known[count], unknown[count]),
            bias,
            f"PEC cancels {count:,} of the {np.count_nonzero(subject.rates):,} generators, "
            f"with γ = {batch.gamma:.3g}.",
        )

    @cached_property
    def _ranking(self) -> _Ranking:
        outlook, subject = self.outlook, self.outlook.subject
        reach = np.concatenate([[], *in_cone(subject.circuit, subject.noise, subject.terms)])
        exposure, decay = reach * subject.rates, abs(outlook.decay)
        # The slopes know only part of the signal. The rest may meet any generator in the cone.
        slope = abs(float(subject.rates @ subject.slopes))
        seen = min(slope / max(decay, 1e-300), abs(outlook.ideal))
        unseen = max(abs(outlook.ideal) - seen - _ROUGH * seen, outlook.unseen)
        worth = np.abs(subject.slopes) + unseen * decay / max(exposure.sum(), 1e-300)
        worth *= exposure > 0
        order = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth > 1e-9 * outlook.size)]
        rates, shares = subject.rates[order], outlook.shares[order]

        def before(parts: Floats) -> Floats:
            return np.concatenate([[0], np.cumsum(parts)])

        def share_left(parts: Floats) -> Floats:
            return np.clip(1 - before(parts) / parts.sum(), 0, 1) if parts.any() else before(parts)

        left = share_left(rates * np.abs(shares))
        known = -seen * np.expm1(-decay * left)
        doubt = outlook.systematic(np.ones(1)).item()
        unknown = np.sqrt((unseen * np.expm1(-decay * share_left(rates))) ** 2 + doubt * left)
        log_gamma = 2 * before(rates)
        within = log_gamma <= _MOST_LOG_GAMMA
        value = outlook.ideal * np.exp(-decay * left[within])
        of_shot = outlook.shot_variance(
            value, subject.plain_variance * np.exp(2 * log_gamma[within])
        )
        exponent = before(scatter_exponents(-1.0, rates, shares))[within]
        size = outlook.size * np.exp(-decay * left[within])
        scatter = np.minimum(size**2 * np.expm1(exponent), of_shot)
        return _Ranking(order, of_shot, scatter, known[within], unknown[within])


def in_cone(
    circuit: Circuit, noise: Sequence[NoiseLayer], terms: Mapping[str, float]
) -> list[Array]:
    """For each layer, whether each generator touches the observable's causal cone."""
    cone = causal_cone(circuit, np.flatnonzero(encode(terms, circuit.n_qubits).any(axis=0)))
    return [
        (reached[layer.qubits] & (layer.letters > 0)).any(axis=1)
        for reached, layer in zip(cone, noise, strict=True)
    ]
