"""The full M†[O] of the ring's observables, measured on simulated shots as on a device."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from qemscale.arrays import Floats
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.paper.floquet import measure
from qemscale.paper.floquet.model import Observables, Ring
from qemscale.tem.observable.modified import ModifiedObservable
from qemscale.tem.observable.modify import Builder
from qemscale.tem.whole_map.build import build_tem

#: One for each label; in `FullTem`, for each of the `Observables`.
Targets = list[ModifiedObservable]


def weighted_targets(
    circuit: Circuit, noise: Sequence[NoiseLayer], labels: Sequence[str], max_bond: int
) -> Targets:
    """One build for each observable, truncated in that observable's norm."""
    return [
        Builder(circuit, noise, label).build(max_bond, progress=False, warn=False)
        for label in labels
    ]


def plain_targets(
    circuit: Circuit, noise: Sequence[NoiseLayer], labels: Sequence[str], max_bond: int
) -> Targets:
    """The paper's map, applied to each observable. It states its compression error as bias."""
    tem = build_tem(circuit, noise, max_bond=max_bond)
    with warnings.catch_warnings():
        # That this error does not hold for local observables is what the figures show.
        warnings.filterwarnings("ignore", "the compression error of", UserWarning)
        return [
            ModifiedObservable(tem.apply(label), {label: 1.0}, tem.compression_error, max_bond)
            for label in labels
        ]


class Measured(NamedTuple):
    """Each array has the parity and the correlator along its last axis."""

    #: The estimates and their standard errors, one row for each repeat.
    values: Floats
    stderrs: Floats
    #: The value at infinite shots, which only a simulation can know.
    limit: Floats
    #: How far the build says that `limit` may be from the ideal value.
    stated_bias: Floats


@dataclass(frozen=True, eq=False)
class FullTem:
    """A noisy ring with its output `state`, and the shots and bases that one estimate may use."""

    ring: Ring
    noise: Sequence[NoiseLayer]
    state: Floats
    shots: int
    bases: int
    rng: np.random.Generator

    def weighted(self, max_bond: int) -> Targets:
        """The ring's `weighted_targets`."""
        return weighted_targets(self.ring.compiled(), self.noise, self.ring.labels, max_bond)

    def plain(self, max_bond: int) -> Targets:
        """The ring's `plain_targets`."""
        return plain_targets(self.ring.compiled(), self.noise, self.ring.labels, max_bond)

    def measure(self, targets: Targets, repeats: int) -> Measured:
        """Estimate the parity and the correlator, each from shots in the bases that suit it."""
        estimates = [self._estimates(group, repeats) for group in (targets[:1], targets[1:])]
        values, stderrs = (Observables(*part) for part in np.hstack(estimates).T)
        limit = Observables(*(measure.mean(self.state, target.operator) for target in targets))
        biases = Observables(*(target.bias for target in targets))
        return Measured(
            values.signals(),
            values.signal_errors(stderrs),
            limit.signals(),
            limit.signal_errors(biases),
        )

    def scan(self, max_bond: int) -> dict[str, Any]:
        """One estimate in each norm at χ = 4, 8, 16, … and `max_bond`.

        The arrays are "scan_bonds" and "scan_<norm>_<field of `Measured`>", with a row for each χ.
        """
        powers = (2**k for k in range(2, max_bond.bit_length()))
        bonds = sorted({*powers, max_bond})
        arrays: dict[str, Any] = {"scan_bonds": bonds}
        for norm, build in (("plain", self.plain), ("weighted", self.weighted)):
            columns = zip(*(self.measure(build(bond), 1) for bond in bonds), strict=True)
            for field, column in zip(Measured._fields, columns, strict=True):
                arrays[f"scan_{norm}_{field}"] = np.vstack(column)
        return arrays

    def _estimates(self, targets: Targets, repeats: int) -> Floats:
        """Shape (repeats, targets, 2): values and standard errors. The targets share the shots."""
        each = max(1, self.shots // self.bases)
        count, estimates = self.shots // each, []
        # One draw for all repeats, because each call optimises the probabilities anew.
        drawn = targets[0].draw_bases(count * repeats, self.rng, also=targets[1:])
        for start in range(0, len(drawn), count):
            bases = drawn[start : start + count]
            outcomes = measure.outcomes(self.state, bases, each, self.rng)
            estimates.append([target.estimate(bases, outcomes) for target in targets])
        return np.array(estimates)
