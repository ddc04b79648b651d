"""The 𝓔² that a build of the whole map should expect, known before it starts."""

from collections.abc import Sequence

import numpy as np

from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, sum_of_squares
from qemscale.tem.discarded_weight import Account
from qemscale.tem.whole_map.threshold import FirstOrderMap

#: Letters in the table of propagated generators, beyond which the forecast does without it.
_MAX_LETTERS = 30_000_000
#: At most so many links are examined.
_LINKS = 5
#: Where less than this share of the products is new, the blocks are dense.
_DENSE = 0.5


def open_account(
    circuit: Circuit, noise: Sequence[NoiseLayer], order: Sequence[int], max_bond: int
) -> Account:
    """Forecast 𝓔², on the low side: the weight past χ at the worst link, to second order in λ."""
    n_qubits = circuit.n_qubits
    letters = n_qubits * sum(len(layer.rates) for layer in noise)
    if not circuit.is_clifford or letters > _MAX_LETTERS:
        return Account((sum_of_squares(noise) / n_qubits) ** 2, steep=circuit.is_clifford)
    first_order = FirstOrderMap(circuit, noise, order)
    links = [link for link in range(n_qubits) if 4 ** min(link, n_qubits - link) > max_bond]
    worst, rank = 0.0, 0
    step = 1 + len(links) // (_LINKS + 1)
    for link in links[step // 2 :: step]:
        weights = first_order.spectrum(link, identity=1.0)[1:] ** 2
        kept = weights[:max_bond]
        # Many products of two generators coincide or do not cross the link; count a third.
        pairs = np.outer(kept, kept)[np.triu_indices(len(kept), 1)] / 3
        tail = np.sort(np.concatenate([weights, pairs]))[::-1][max_bond - 1 :]
        worst, rank = max(worst, float(tail.sum())), max(rank, len(weights))
    # Half of a short chain has so few strings that most products coincide. The power is fitted,
    # and can leave the forecast far too high, which the build then finds.
    short = 2**n_qubits <= max_bond**3
    share = min(1.0, rank / max_bond) ** 3 if short else 1.0
    return Account(worst * share, steep=rank > max_bond, dense=share < _DENSE)
