"""An observable's mean at each scale of inserted noise, from the batches that measured it."""

import math
import warnings
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.core import paulis
from qemscale.device.readout import Readout
from qemscale.device.readout_sources import read_readout
from qemscale.errors import InputError
from qemscale.qiskit.batches import Batch, Point, Recipe
from qemscale.qiskit.observables import Targets
from qemscale.tem.measure.averages import Averages, Estimate
from qemscale.tem.measure.bases import DrawnBases
from qemscale.tem.measure.outcomes import read_shots
from qemscale.tem.measure.variance import chance_of


class Mean(NamedTuple):
    value: float
    #: With the scatter between circuits, but without the calibration, which all means share.
    stderr: float
    #: The value's derivatives by what was calibrated.
    by_flip: Floats
    #: Of M†[O], if that was measured.
    bias: float = 0.0
    unmeasured: float = 0.0
    max_bond: int = 0


def means(point: Point, recipe: Recipe, readout: Readout | None, targets: Targets) -> list[Mean]:
    """One for each of the recipe's scales."""
    found, modified = [], recipe.technique == "tem"
    for scale, gamma in zip(recipe.scales, recipe.gammas, strict=True):
        parts, unseen = [], 0.0
        for batch, terms in share_out(point, recipe.observable, scale, modified).items():
            if modified:
                parts.append(_of_modified(point, terms, batch, readout, targets, recipe))
            else:
                signs = gamma * batch.signs[point.recipes.index(recipe)] if scale < 0 else None
                parts.append(_of_terms(terms, batch, readout, signs))
                unseen += _unseen_scatter(parts[-1], len(batch.flips)) if scale else 0
        mean = _sum(parts)
        if scale < 0:
            # PEC's signs undo most such inversions, and its design knows how many are left.
            unseen = min(unseen, max(recipe.predicted_stderr**2 - mean.stderr**2, 0))
        found.append(mean._replace(stderr=math.sqrt(mean.stderr**2 + unseen)))
    return found


def unmitigated(point: Point, recipe: Recipe) -> Estimate:
    """With twirling, but with neither gate noise nor readout error undone.

    It comes from the circuits with nothing inserted, and is NaN if PEC has too few of those.
    """
    scale, parts = min(recipe.scales, key=abs), []
    for batch, terms in share_out(
        point, recipe.observable, scale, recipe.technique == "tem"
    ).items():
        clean = slice(None) if batch.insertions is None else batch.insertions == 0
        if len(batch.flips[clean]) < min(2, len(batch.flips)):
            return Estimate(math.nan, math.nan)
        parts.append(_of_terms(terms, batch, None, None, clean))
    return Estimate(*_sum(parts)[:2])


def share_out(
    point: Point, terms: dict[str, float], scale: float, modified: bool
) -> dict[Batch, dict[str, float]]:
    """A term goes to the batch that was drawn for it, or else to the likeliest to measure it."""
    batches = [batch for batch in point.batches if batch.scale == scale]
    drawn_for = {label: b for b in batches if b.modified == modified for label in b.terms}
    shares: dict[Batch, dict[str, float]] = defaultdict(dict)
    for label, weight in terms.items():
        if label not in drawn_for:
            string = paulis.encode(label, point.circuit.n_qubits)
            support = np.flatnonzero(string)
            hits = {
                batch: len(batch.bases) * chance_of(string, batch.probabilities)[0]
                for batch in batches
                if set(support) <= set(batch.qubits)
                and (batch.bases[:, support] == string[:, support]).all(axis=1).any()
            }
            if not hits:
                name = " ".join(f"{label[qubit]}{qubit}" for qubit in support)
                raise InputError(f"no basis of these shots measured {name}; it needs a new run")
            drawn_for[label] = max(hits, key=hits.__getitem__)
        shares[drawn_for[label]][label] = weight
    return shares


def _of_modified(
    point: Point,
    terms: dict[str, float],
    batch: Batch,
    readout: Readout | None,
    targets: Targets,
    recipe: Recipe,
) -> Mean:
    target = targets.following(point, terms, recipe)
    bases = DrawnBases(paulis.decode(batch.bases), batch.probabilities)
    with warnings.catch_warnings():
        # What all the groups leave out counts towards the bias, which has its own warning.
        warnings.filterwarnings("ignore", "these bases leave out")
        found = target.estimate(bases, _untwirled(batch), readout, qubits=batch.qubits)
    stderr = _without_calibration(found.stderr, found.by_flip, readout)
    return Mean(found.value, stderr, found.by_flip, target.bias, found.unmeasured, target.max_bond)


def _of_terms(
    terms: dict[str, float],
    batch: Batch,
    readout: Readout | None,
    signs: Floats | None,
    circuits: Array | slice = slice(None),
) -> Mean:
    """`signs` multiplies the shots of each circuit."""
    n_qubits = batch.bases.shape[1]
    strings = paulis.encode(terms, n_qubits)
    needed = np.flatnonzero(strings.any(axis=0))
    bases, bits = paulis.decode(batch.bases[circuits]), _untwirled(batch)[circuits]
    shots = read_shots(bases, bits, n_qubits, batch.qubits).merged(needed)
    averages = Averages(shots, read_readout(readout, n_qubits).on(needed, n_qubits), shots.twirl)
    for string, weight in zip(strings, terms.values(), strict=True):
        if len(settings := shots.settings_measuring(string)):
            rows = shots.rows_of(settings)
            averages.add_string(
                string, weight, rows, 1 if signs is None else signs[shots.twirl[rows]]
            )
    value, stderr = averages.estimate()
    stderr = _without_calibration(stderr, averages.by_flip, readout)
    return Mean(value, stderr, averages.by_flip)


def _unseen_scatter(mean: Mean, circuits: int) -> float:
    """The variance that one more circuit with an inverted signal would add, as in Laplace's rule.

    A few circuits can by chance lack the rare Paulis that invert it, and show too little scatter.
    """
    return 4 * max(mean.value**2 - mean.stderr**2, 0) / circuits**2


def _untwirled(batch: Batch) -> Array:
    assert batch.bits is not None
    return batch.bits ^ batch.flips[:, None]


def _without_calibration(stderr: float, by_flip: Floats, readout: Readout | None) -> float:
    return math.sqrt(max(stderr**2 - (readout.variance(by_flip) if readout else 0), 0))


def _sum(parts: list[Mean]) -> Mean:
    values, stderrs, by_flip, biases, unmeasured, bonds = zip(*parts, strict=True)
    errors = sum(biases), math.hypot(*unmeasured), max(bonds)
    return Mean(sum(values), math.hypot(*stderrs), np.sum(by_flip, axis=0), *errors)
