"""Updates of a chain in mixed-canonical form (Schollwöck, Ann. Phys. 326, 96).

Every tensor but the one at `chain.centre` is orthonormal towards it, so each cut is the best one
for the whole train however far the gates are from orthogonal. Hastings' form cannot promise that.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.tensor.chain import Chain
from qemscale.tensor.decompose import thin_qr
from qemscale.tensor.truncation import Loss, Truncation
from qemscale.tensor.zipper import zip_up

#: Like `chain.Join`, but it may change the sites' dimensions. If the flag is set, it is given the
#: train mirrored: the second site's tensor first, and both with their bonds exchanged.
MirroredJoin = Callable[[Array, Array, bool], Array]
_MAX_LOG = 700.0


class Cut(NamedTuple):
    """An update's cut. It dropped scale · block · (1 − rightᵀ right), in the chain's own gauge."""

    loss: Loss
    block: Array
    right: Array
    scale: float
    mirrored: bool


def move_centre(chain: Chain, site: int) -> None:
    """Carry the norm to `site` by QR decompositions."""
    tensors = chain.tensors
    for here in range(chain.centre, site):
        tensor, following = tensors[here : here + 2]
        columns, triangle = thin_qr(tensor.reshape(-1, tensor.shape[2]))
        tensors[here] = columns.reshape(*tensor.shape[:2], -1)
        product = triangle @ following.reshape(len(following), -1)
        tensors[here + 1] = product.reshape(-1, *following.shape[1:])
    for here in range(chain.centre, site, -1):
        previous, tensor = tensors[here - 1 : here + 1]
        columns, triangle = thin_qr(tensor.reshape(len(tensor), -1).T)
        tensors[here] = columns.T.reshape(-1, *tensor.shape[1:])
        product = previous.reshape(-1, len(tensor)) @ triangle.T
        tensors[here - 1] = product.reshape(*previous.shape[:2], -1)
    chain.centre = site


def update(chain: Chain, site: int, join: MirroredJoin, cut: Truncation, rightward: bool) -> Cut:
    """Update sites `site` and `site` + 1, and leave the centre on the second if `rightward`."""
    move_centre(chain, min(max(chain.centre, site), site + 1))
    first, second = chain.tensors[site : site + 2]
    if rightward:
        first, second = second.T, first.T
    made = [join(first, second, rightward)]
    # A sketch removes from the block only a part that is kept.
    block = made[0]
    split = cut.split(
        lambda: made.pop() if made else join(first, second, rightward), min(block.shape)
    )
    norm = math.sqrt(split.values @ split.values)
    pair = [
        (split.left / norm).reshape(len(first), -1, len(split.values)),
        split.right.reshape(len(split.values), -1, second.shape[2]),
    ]
    chain.tensors[site : site + 2] = [pair[1].T, pair[0].T] if rightward else pair
    chain.centre = site + rightward
    scale = math.exp(min(chain.log_scale, _MAX_LOG))
    chain.log_scale += math.log(norm)
    loss = Loss(split.discarded / norm**2, len(split.values) == cut.max_bond)
    return Cut(loss, block, split.right, scale, rightward)


def apply_operator(
    chain: Chain, site: int, factors: Sequence[Floats], cut: Truncation
) -> list[Loss]:
    """Apply a matrix product operator from `site` on, and leave the centre there."""
    move_centre(chain, site)
    stretch = chain.tensors[site : site + len(factors)]
    zipped = zip_up(factors, stretch, np.ones(len(stretch[0])), cut)
    chain.tensors[site : site + len(factors)] = [t.astype(stretch[0].dtype) for t in zipped.tensors]
    chain.log_scale += zipped.log_norm
    return zipped.losses
