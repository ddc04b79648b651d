"""The reference: the same updates by quimb's `gate_split`, swept with the canonical centre."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from qemscale.arrays import Floats
from qemscale.tensor.chain import Chain, Join, Step
from qemscale.tensor.truncation import Loss


def apply_swept(
    chain: Chain,
    steps: Sequence[Step],
    max_bond: int,
    method: str,
    measure: bool = True,
    *,
    cutoff: float = 1e-15,
    **tuning: Any,
) -> list[Loss]:
    """Apply steps on disjoint sites with quimb's decomposition `method`.

    Every tensor but the one at `chain.centre` is orthonormal towards it, before and after.
    Losses cost one more product each, so a benchmark does not `measure` them. Singular values
    below `cutoff` times the largest are dropped, and the work is done in the chain's precision.
    `tuning` holds further options of the method.
    """
    import quimb.tensor as qtn

    size = len(chain.tensors)
    arrays = [chain.tensors[0][0], *chain.tensors[1:-1], chain.tensors[-1][..., 0]]
    state = qtn.MatrixProductState(arrays, shape="lpr")
    centre, losses = chain.centre, []
    rightward = centre < size / 2
    options = {"max_bond": max_bond, "cutoff": cutoff, "cutoff_mode": "rel"}
    for site, action in sorted(steps, key=lambda step: step[0], reverse=not rightward):
        state.shift_orthogonality_center(centre, min(max(centre, site), site + callable(action)))
        if callable(action):
            operator = _matrix(action, state.phys_dim(site)).astype(chain.tensors[site].dtype)
            before = _norm_after(state, site, operator) if measure else 0.0
            absorb = "right" if rightward else "left"
            state.gate_split_(
                operator, (site, site + 1), method=method, absorb=absorb, **options, **tuning
            )
            centre, links = site + rightward, [site]
        else:
            before = _apply_operator(state, site, action, options)
            centre, links = site, list(range(site, site + len(action) - 1))
        norm = float(state[centre].norm())
        state[centre].modify(data=state[centre].data / norm)
        chain.log_scale += math.log(norm)
        saturated = any(state.bond_size(link, link + 1) == max_bond for link in links)
        # A difference of norms is blind below 1e-15; an exact map must not report that as loss.
        lost = (before / norm) ** 2 - 1
        losses.append(Loss(lost if lost > 4e-15 else 0.0, saturated))
    chain.tensors, chain.centre = [_array(state, site) for site in range(size)], centre
    return losses


def _apply_operator(state: Any, site: int, factors: list[Floats], options: dict[str, Any]) -> float:
    """Multiply out from the centre at `site`, then compress; returns the norm in between."""
    last = site + len(factors) - 1
    products = []
    for k, factor in enumerate(factors, start=site):
        product = np.einsum("wtsv,asb->watvb", factor, _array(state, k))
        products.append(product.reshape(math.prod(product.shape[:2]), factor.shape[1], -1))
    for k, product in enumerate(products, start=site):
        legs = _legs(state, k)
        kept = product[0] if k == 0 else product
        state[k].modify(data=kept[..., 0] if k == state.L - 1 else kept, inds=legs)
    state.left_canonize(start=site, stop=last)
    norm = float(state[last].norm())
    state.right_compress(start=last, stop=site, **options)
    return norm


def _matrix(join: Join, dimension: int) -> Any:
    """The gate itself: its action on two tensors whose outer bonds copy their sites."""
    copy = np.eye(dimension)
    action = join(copy[:, :, None], copy[None], 0.0).reshape(dimension, dimension**2, dimension)
    return action.swapaxes(0, 1).reshape(dimension**2, -1)


def _legs(state: Any, site: int) -> list[str]:
    left = [state.bond(site - 1, site)] if site else []
    right = [state.bond(site, site + 1)] if site < state.L - 1 else []
    return [*left, state.site_ind(site), *right]


def _array(state: Any, site: int) -> Any:
    data = state[site].transpose(*_legs(state, site)).data
    return data.reshape(data.shape[0] if site else 1, state.phys_dim(site), -1)


def _norm_after(state: Any, site: int, operator: Any) -> float:
    """The norm that the update would leave without truncation; `gate_split` does not say."""
    joined = np.tensordot(_array(state, site), _array(state, site + 1), 1)
    return float(np.linalg.norm(operator @ joined.reshape(len(joined), len(operator), -1)))
