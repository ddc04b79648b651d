"""Whether a map's `compression_error` holds for a given Pauli string.

Plain truncation weighs all 4^N strings alike, so its error is that of a typical one: three letters
in four are not I, all along the chain. A string with many identities commutes with most of what was
dropped, and those errors add with one sign. The identity, which must map to 1, shows how far.
"""

from collections.abc import Callable, Sequence

import numpy as np
import scipy

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import clifford
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer

#: The chance that a batch of uniformly random strings is taken for untypical.
_FALSE_ALARM = 0.01
#: Errors below this are not worth a warning.
_NEGLIGIBLE = 1e-4
#: With a Clifford circuit at hand, this many strings are checked exactly, the lightest first,
#: and one that is off by more than so many times the stated error counts as a failure.
_CHECKED, _EXCESS = 32, 8.0

#: (M†)_ββ of rows of letters, times the exponential of the second argument.
Diagonal = Callable[[Codes, Floats | float], Floats]


def complaint(
    strings: Codes,
    qubits: Sequence[int],
    stated: float,
    diagonal: Diagonal,
    problem: tuple[Circuit, Sequence[NoiseLayer]] | None,
) -> str | None:
    """What to tell a user who asks a map about `strings`, if its `stated` error does not hold."""
    if not stated or not len(strings):
        return None
    weights = np.count_nonzero(strings, axis=1)
    untypical = _chance(strings[:, list(qubits)]) < _FALSE_ALARM / len(strings)
    if problem is not None:
        rows = np.lexsort((weights, ~untypical))[:_CHECKED]
        logs = clifford.log_damping(*problem, strings[rows])
        errors = np.abs(diagonal(strings[rows], logs) - 1)
        failing = errors > np.maximum(np.where(untypical[rows], 2, _EXCESS) * stated, _NEGLIGIBLE)
        if not failing.any():
            return None
        worst = (errors * failing).argmax()
        share = f"{errors[worst]:.1%}" if errors[worst] >= 1e-3 else f"{errors[worst]:.2g}"
        weight, finding = weights[rows[worst]], f"the map is off by {share} for it"
    elif untypical.any():
        identity = float(diagonal(np.zeros_like(strings[:1]), 0.0)[0])
        if max(abs(identity - 1), stated) < _NEGLIGIBLE:
            return None
        weight = weights[untypical].min()
        finding = (
            f"the map turns the identity into {identity:.4g} where 1 is right, and may be off by "
            f"{max(abs(identity - 1), stated):.1%} or more for such a label"
        )
    else:
        return None
    return (
        f"the compression error of {stated:.2g} holds for random labels of high weight, not for "
        f"one of weight {weight} on {len(qubits)} qubits that you gave: {finding}. Use "
        "qemscale.modify_observable, which truncates for the observable itself"
    )


def _chance(strings: Codes) -> Array:
    """How likely a random string is to have so low a weight, or so long a run of identities."""
    size = strings.shape[1]
    sites = np.arange(1, size + 1)
    run = (sites - np.maximum.accumulate(np.where(strings > 0, sites, 0), axis=1)).max(axis=1)
    by_weight = scipy.special.bdtr(np.count_nonzero(strings, axis=1), size, 0.75)
    return np.asarray(np.minimum(by_weight, size * 0.25**run))
