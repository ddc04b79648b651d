"""Mitigated values from a whole map and measured shots (the paper's TEM "Method").

The errors are statistical only: they leave out the map's compression and the noise model's faults.
"""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qemscale.core import paulis
from qemscale.device.arguments import read_terms
from qemscale.device.readout_sources import read_readout
from qemscale.errors import InputError
from qemscale.tem.measure.averages import Averages, Estimate
from qemscale.tem.measure.bases import check_draws, read_probabilities
from qemscale.tem.measure.duals import shot_values
from qemscale.tem.measure.estimators import could_matter
from qemscale.tem.measure.outcomes import read_shots
from qemscale.tem.whole_map.map import TemMap


def estimate_rescaled(
    tem: TemMap,
    observable: Any,
    bases: Any,
    outcomes: Any,
    *,
    readout: Any = None,
    qubits: Sequence[int] | None = None,
) -> Estimate:
    """Rescale each measured Pauli by the map's diagonal: Σ_β w_β (M†)_ββ ⟨σ_β⟩.

    This is the paper's simplified strategy, and is exact for Clifford circuits. For others it has a
    bias, in general of first order in the noise. Each Pauli is averaged over the shots that
    measured it.

    Args:
        tem: A map from `build_tem` or `load_tem`.
        observable: A label, a dict of labels with real weights, or a Qiskit or stim object.
        bases: One label such as "ZZX" for all shots, or a list with one entry of `outcomes` each.
        outcomes: The shots, in any form that `ModifiedObservable.estimate` takes.
        readout: The readout error to undo, in any form that `ModifiedObservable.estimate` takes.
        qubits: The qubit of each bit, if not all qubits were measured in order.

    Returns:
        The pair (value, stderr). The error includes the scatter between entries and twirls.

    Raises:
        InputError: If the shots do not fit the bases, or fewer than two of them measured a term.

    Warns:
        UserWarning: If the terms that rescaling ignores exceed the standard error, and if the
            map's `compression_error` does not hold for a term, as for most of low weight.

    Example:
        >>> import qemscale
        >>> circuit = qemscale.Circuit.from_gates(1, [[([[0, 1], [1, 0]], [0])]])
        >>> noise = [qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 1)]
        >>> tem = qemscale.build_tem(circuit, noise)
        >>> value, stderr = qemscale.estimate_rescaled(tem, "Z", "Z", {"0": 48, "1": 952})
        >>> print(f"{value:.3f} ± {stderr:.3f}")
        -0.999 ± 0.015
    """
    constant, terms = _terms(observable, tem.n_qubits)
    shots = read_shots(bases, outcomes, tem.n_qubits, qubits)
    strings = paulis.encode(terms, tem.n_qubits)
    needed = np.flatnonzero(strings.any(axis=0))
    errors = read_readout(readout, tem.n_qubits).on(needed, tem.n_qubits)
    averages = Averages(shots, errors, shots.twirl)
    tem._warn_if_unreliable(strings)
    factors = tem.diagonal_of(strings) if terms else np.empty(0)
    for string, (label, weight), factor in zip(strings, terms.items(), factors, strict=True):
        rows = shots.rows_of(shots.settings_measuring(string))
        if (total := shots.counts[rows].sum()) < 2:
            raise InputError(
                f"{label} needs at least 2 shots in its own basis and has {total:.0f}; "
                "measure it, or use estimate_from_shots with random bases"
            )
        averages.add_string(string, weight * factor, rows)
    result = averages.estimate(constant)
    if could_matter(ignored := _off_diagonal(tem, terms), result.stderr, terms):
        warnings.warn(
            f"rescaling ignores terms of M†[O] with a 2-norm of {ignored:.2g}, which may bias the "
            f"value beyond its error of {result.stderr:.2g}; modify_observable measures them all",
            stacklevel=2,
        )
    return result


def estimate_from_shots(
    tem: TemMap,
    observable: Any,
    bases: Any,
    outcomes: Any,
    probabilities: ArrayLike | None = None,
) -> Estimate:
    """Estimate all of M†[O] from Pauli measurements in random bases.

    The same shots serve any observable, but a term on w qubits needs about 3^w times as many as in
    its own basis. For one observable, `ModifiedObservable.draw_bases` needs far fewer.

    Args:
        tem: A map from `build_tem` or `load_tem`.
        observable: A label, a dict of labels with real weights, or a Qiskit or stim object.
        bases: Labels that were drawn independently. List each draw once with all of its shots, or
            the error comes out too small.
        outcomes: One entry for each basis, in any form that `ModifiedObservable.estimate` takes.
        probabilities: Those of X, Y and Z, for all qubits or for each; the default is 1/3.

    Returns:
        The pair (value, stderr). The error is taken over the draws.

    Raises:
        InputError: If the shots do not fit the bases, or the bases are plainly not random.

    Warns:
        UserWarning: If the bases do not fit the probabilities, and if the map's
            `compression_error` does not hold for a term, as for most of low weight.

    Example:
        >>> import qemscale
        >>> circuit = qemscale.Circuit.from_gates(1, [[([[0, 1], [1, 0]], [0])]])
        >>> noise = [qemscale.NoiseLayer.from_sparse_list([("X", [0], 0.05)], 1)]
        >>> tem = qemscale.build_tem(circuit, noise)
        >>> even, down = {"0": 500, "1": 500}, {"0": 48, "1": 952}
        >>> bases, outcomes = ["X", "Y", "Z"] * 300, [even, even, down] * 300
        >>> value, stderr = qemscale.estimate_from_shots(tem, "Z", bases, outcomes)
        >>> print(f"{value:.3f} ± {stderr:.3f}")
        -0.999 ± 0.047
    """
    constant, terms = _terms(observable, tem.n_qubits)
    shots = read_shots(bases, outcomes, tem.n_qubits)
    if probabilities is None:
        probabilities = getattr(bases, "probabilities", 1 / 3)
    chances = read_probabilities(probabilities, tem.n_qubits)
    if not chances.all():
        raise InputError(
            "the probabilities of X, Y and Z must be positive and add up to 1; "
            "for bases from draw_bases, use the same target's estimate"
        )
    check_draws(shots.bases, chances, "use estimate_rescaled")
    if not terms:
        return Estimate(constant, 0.0)
    tem._warn_if_unreliable(paulis.encode(terms, tem.n_qubits))
    # Term by term: the train of a sum has a larger bond, and memory goes with its square.
    values = sum(
        shot_values(tem._applied({label: 1.0}), shots, chances) * weight
        for label, weight in terms.items()
    )
    sums, totals = (np.bincount(shots.setting, w) for w in (shots.counts * values, shots.counts))
    means = sums / totals
    return Estimate(constant + float(means.mean()), math.sqrt(means.var(ddof=1) / len(means)))


def _terms(observable: Any, n_qubits: int) -> tuple[float, dict[str, float]]:
    """The identity's weight, which no noise changes, and the other terms."""
    terms = read_terms(observable, n_qubits)
    constant = terms.pop("I" * n_qubits, 0.0)
    return constant, {label: weight for label, weight in terms.items() if weight}


def _off_diagonal(tem: TemMap, terms: dict[str, float]) -> float:
    """The 2-norm of what the map adds to each term besides the term itself."""
    if tem.is_diagonal:
        return 0.0
    squares = 0.0
    for label, weight in terms.items():
        operator = tem._applied({label: 1.0})
        whole = np.exp(operator.squares(np.ones((tem.n_qubits, 3)))[0])
        squares += weight**2 * max(whole - operator.coefficients([label])[0] ** 2, 0)
    return math.sqrt(squares)
