"""The mean of an operator Σ c_β σ_β, from shots in random bases or in fixed ones.

The usual estimator for random bases weighs a term by 1/π_β, the inverse of its chance of being
measured. It is unbiased, but how often the large terms happened to be measured then dominates its
error, however many shots each basis gets. So each large term is averaged over the shots that did
measure it, and divided by the chance that some basis does. Only the many small terms keep 1/π_β.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core.clifford import distinct_rows
from qemscale.device.readout import Readout
from qemscale.tem.measure.averages import Averages, Estimate
from qemscale.tem.measure.duals import shot_values
from qemscale.tem.measure.outcomes import Shots
from qemscale.tem.measure.variance import chance_of
from qemscale.tem.operator import PauliOperator

#: A term is averaged by itself if at least so many bases are expected to measure it.
OFTEN = 4.0
#: So many of the largest terms are looked at one by one, in all and in each of a few fixed bases.
LARGEST = 512
#: With more than a few fixed bases, the terms are sought among so many of the largest.
_FEW_BASES, _LARGEST_OF_MANY = 32, 8192


class Terms(NamedTuple):
    """Distinct Pauli strings other than the identity, of shape (terms, qubits)."""

    strings: Codes
    coefficients: Floats
    #: Whether each is a term of the observable before it was modified.
    own: Array


class TargetEstimate(Estimate):
    """A value and its standard error, which unpack as a pair, and what the shots left out."""

    #: The 2-norm of the coefficients of the terms that the bases could not measure.
    unmeasured: float = 0.0
    #: Shape (qubits, 2): the value's derivatives by calibrated flip probabilities.
    by_flip: Floats


def gather(operator: PauliOperator, own: Codes, *others: Codes) -> Terms:
    """The strings of `own` and `others`, once each, with their coefficients in `operator`."""
    strings = np.concatenate([own, *others])
    first = distinct_rows(strings)[0]
    first = first[strings[first].any(axis=1)]
    return Terms(strings[first], operator.coefficients_of(strings)[first], first < len(own))


def from_random_bases(
    operator: PauliOperator,
    terms: Terms,
    shots: Shots,
    readout: Readout,
    probabilities: Floats,
    best_variance: float,
) -> TargetEstimate:
    """Unbiased over independent draws of the bases. `terms` are the operator's largest."""
    probabilities = probabilities * (shots.bases[0, :, None] > 0)
    draws, everything = len(shots.bases), np.arange(len(shots.counts))
    certain = np.isin(probabilities, (0, 1)).all()
    averages = Averages(shots, readout, shots.twirl if certain else shots.setting)
    small = shot_values(operator, shots, probabilities, readout.signs)
    missed = operator.squares_outside(probabilities > 0)
    chances = chance_of(terms.strings, probabilities)
    for string, coefficient, own, chance in zip(*terms, chances, strict=True):
        if not chance:
            continue
        # Bases drawn for another operator may be too unlikely ever to measure a large term.
        vital = own or coefficient**2 > chance * best_variance
        often = draws * chance >= OFTEN or chance == 1
        if not (often or vital):
            continue
        if not len(settings := shots.settings_measuring(string)):
            missed += vital * coefficient**2
            continue
        rows = shots.rows_of(settings)
        found = -np.expm1(draws * np.log1p(-chance)) if chance < 1 else 1.0
        small[rows] -= coefficient / chance * averages.add_string(string, coefficient / found, rows)
    # Every draw counts alike, whatever its number of shots.
    shares = 1 / (draws * np.bincount(shots.setting, shots.counts))[shots.setting]
    averages.add(small, 1.0, everything, None if certain else shares)
    return _result(averages, 0.0, missed)


def from_fixed_bases(
    operator: PauliOperator, terms: Terms, shots: Shots, readout: Readout
) -> TargetEstimate:
    """Each term is averaged over the shots that measured it; the others are left out."""
    bases = shots.bases[distinct_rows(shots.bases)[0]]
    masks = bases[:, :, None] == np.arange(1, 4)
    if len(bases) == 1:
        return from_random_bases(operator, terms, shots, readout, masks[0].astype(float), np.inf)
    if len(bases) <= _FEW_BASES:
        found = [operator.restricted(mask).largest(LARGEST)[0] for mask in masks]
    else:
        found = [operator.largest(_LARGEST_OF_MANY)[0]]
    terms = gather(operator, terms.strings, *found)
    averages = Averages(shots, readout, shots.twirl)
    missed = operator.squares_outside(np.zeros_like(masks[0]))
    for string, coefficient in zip(terms.strings, terms.coefficients, strict=True):
        if len(settings := shots.settings_measuring(string)):
            averages.add_string(string, coefficient, shots.rows_of(settings))
            missed -= coefficient**2
    return _result(averages, operator.constant, missed)


def could_matter(left_out: float, stderr: float, observable: Mapping[str, float]) -> bool:
    """Whether terms of 2-norm `left_out` exceed both the standard error and rounding noise."""
    return left_out > max(stderr, 1e-4 * max(map(abs, observable.values()), default=0))


def _result(averages: Averages, constant: float, missed: float) -> TargetEstimate:
    result = TargetEstimate(*averages.estimate(constant))
    result.by_flip = averages.by_flip
    result.unmeasured = float(np.sqrt(max(missed, 0.0)))
    return result
