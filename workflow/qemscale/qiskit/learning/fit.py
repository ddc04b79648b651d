"""Rates from measured parities by weighted least squares, with their uncertainty.

qiskit-noise-learning's own solver weighs all paths alike, and its covariance takes them to be
independent, though hundreds come from the same shots. Here the scatter between circuits gives it.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from qemscale.arrays import Floats

#: Rows of deviations, which give any standard error to about 1/√(2·rows) of itself. A large model
#: gets fewer, so that its file stays readable.
_MOST_ROWS, _FEWEST_ROWS, _MOST_NUMBERS = 256, 32, 3_000_000
#: Added to a parity's variance, so that one that hardly decays gets no boundless weight.
_FLOOR = 0.02


class Sample(NamedTuple):
    """The circuits of one setting and depth."""

    #: Noise damps the parities by exp(−design @ rates).
    design: Any
    #: Shape (circuits, parities): their means over each circuit's shots.
    means: Floats
    shots: int


class Rates(NamedTuple):
    """The fitted rates; `offsets` and `deviations` are as in `RateErrors`."""

    rates: Floats
    offsets: Floats
    deviations: Floats


def fit_rates(samples: Sequence[Sample], sizes: Floats, rng: np.random.Generator) -> Rates:
    """`sizes` are generous bounds on the rates. They choose among models that fit equally well."""
    design = sparse.vstack([sample.design for sample in samples], format="csr")
    means = np.concatenate([sample.means.mean(axis=0) for sample in samples])
    shots = np.concatenate([np.full(len(x.means.T), len(x.means) * x.shots) for x in samples])
    prior = sparse.diags_array(sizes**-2)

    # A first fit to logarithms, which are biased where the signal is small, and then to the means.
    clear = np.maximum(means, 2 / np.sqrt(shots))
    weights = shots * clear**2 / _variance(clear) * (means > clear / 2)
    targets = -np.log(clear)
    for _ in range(4):
        normal = _normal(design, weights) + prior
        free = _solver(normal)(design.T @ (weights * targets))
        exponents = np.clip(design @ free, -0.5, 30)
        damping = np.exp(-exponents)
        parts = np.split(damping, np.cumsum([len(x.means.T) for x in samples])[:-1])
        precisions = [_precision(sample, part) for sample, part in zip(samples, parts, strict=True)]
        weights = np.concatenate(precisions) * damping**2
        targets = exponents + 1 - means / damping

    normal = _normal(design, weights) + prior
    solve = _solver(normal)
    rates = _least_non_negative(normal, design.T @ (weights * targets))
    offsets = solve(design.T @ (weights * (targets - design @ rates)))
    # Each circuit pulls the rates by its own residuals. Random signs add the pulls up.
    pulls = (
        rng.choice([-1.0, 1.0], (_rows(len(sizes)), len(sample.means)))
        @ ((sample.means - part) * (precision * part / len(sample.means)) @ sample.design)
        for sample, part, precision in zip(samples, parts, precisions, strict=True)
    )
    return Rates(rates, offsets, _deviations(solve, pulls))


def expected_rates(
    designs: Sequence[tuple[Any, int]], rates: Floats, sizes: Floats, rng: np.random.Generator
) -> Rates:
    """About what `fit_rates` gives on a device with these rates, for (design, all its shots)."""
    weights, pulls = [], np.zeros((_rows(len(rates)), len(rates)))
    chance = rng.standard_normal(pulls.shape)
    for design, shots in designs:
        damping = np.exp(-design @ rates)
        weights.append(shots * damping**2 / _variance(damping))
        # One error flips many parities, so they move together.
        flips = (design * rates).sqrt()
        scatter = np.sqrt(shots * (1 - damping**2) / np.maximum(design @ rates, 1e-12))
        moves = flips @ (chance * rng.choice([-1.0, 1.0], (len(chance), 1))).T
        pulls += (design.T @ (moves * (scatter * damping / _variance(damping))[:, None])).T
    design = sparse.vstack([design for design, _ in designs], format="csr")
    solve = _solver(_normal(design, np.concatenate(weights)) + sparse.diags_array(sizes**-2))
    return Rates(rates, np.zeros(len(rates)), _deviations(solve, [pulls]))


def _variance(damping: Floats) -> Floats:
    """Of one shot's parity."""
    return np.asarray(1 - np.minimum(damping, 1) ** 2 + _FLOOR)


def _precision(sample: Sample, damping: Floats) -> Floats:
    """1/variance of each mean. Coherent errors make twirls scatter more than their shots do."""
    variance = _variance(damping)
    scale = max(float(np.mean((sample.means - damping) ** 2 / variance)), 1 / sample.shots)
    return len(sample.means) / (scale * variance)


def _normal(design: Any, weights: Floats) -> Any:
    return design.T @ (sparse.diags_array(weights) @ design)


def _solver(matrix: Any) -> Any:
    options = {"SymmetricMode": True}
    return splu(
        sparse.csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options
    ).solve


def _rows(rates: int) -> int:
    return int(np.clip(_MOST_NUMBERS // rates, _FEWEST_ROWS, _MOST_ROWS))


def _deviations(solve: Any, pulls: Iterable[Floats]) -> Floats:
    total = np.asarray(sum(pulls))
    return np.asarray(solve(total.T).T / np.sqrt(len(total)))


def _least_non_negative(normal: Any, pull: Floats) -> Floats:
    """The x ≥ 0 with the least x·normal·x/2 − pull·x, by an interior-point method.

    SciPy's solvers take minutes on thousands of rates, as they make no use of the sparsity.
    """
    rates = np.full(len(pull), 1e-3)
    slack = np.maximum(np.abs(normal @ rates - pull), 1.0)
    for _ in range(100):
        residual = pull - normal @ rates
        # Both are in units of χ².
        if (gap := rates @ slack) + rates @ np.abs(residual + slack) < 1e-4:
            break
        aim = 0.1 * gap / len(pull) / rates
        step = _solver(normal + sparse.diags_array(slack / rates))(residual + aim)
        slack_step = aim - slack - slack / rates * step
        length = 1 / max(1, -(step / rates).min() / 0.99, -(slack_step / slack).min() / 0.99)
        rates, slack = rates + length * step, slack + length * slack_step
    return np.where(rates * normal.diagonal() > slack, rates, 0)
