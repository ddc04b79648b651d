"""The stated bias: how far the truncations of a weighted build may have moved the value.

Cut k drops a share δ_k of the weighted norm, and moves the value by its overlap with the noisy
state, which is unknown. Where the overlaps have random signs they add up to √Σδ². Where the state
keeps a memory of O, as in an echo or under a conservation law, they share a sign along the path of
each qubit of O, and add up to Σδ/√w for an observable on w qubits.

The two factors were fitted on the even seeds of benchmarks/bias_suite.py. This is an estimate that
is meant to hold 95 times in 100, not a bound.
"""

import math

from qemscale.tem.discarded_weight import Account

RANDOM, COHERENT = 0.5, 0.42
#: What rounding in double precision may add for each update.
_ROUNDING = 1e-13


def stated_bias(account: Account, support: int, updates: int) -> float:
    """For an observable on `support` qubits whose coefficients add up to 1 in magnitude."""
    random = RANDOM * math.sqrt(account.forced + account.chosen)
    return random + COHERENT * account.norms / math.sqrt(support) + _ROUNDING * (updates + 1)
