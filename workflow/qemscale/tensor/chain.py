"""A tensor train under two-site updates, in Hastings' form (J. Math. Phys. 50, 095207).

Each tensor is nearly right-orthonormal and each link keeps its singular values, so an update
needs no sweep, and updates of different sites are independent.
"""

import math
import mmap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qemscale.arrays import Array, Floats
from qemscale.tensor.truncation import Loss, Truncation
from qemscale.tensor.zipper import zip_up

#: Multiplies two neighbouring tensors and applies a gate, in the precision of the first tensor.
#: The result is a new matrix, (left bond, first site) × (second site, right bond). The number is
#: the squared norm of the first tensor's smallest entries that may be left out.
Join = Callable[[Array, Array, float], Array]
#: A first site, and what acts from there on: a gate on two sites, or an operator's factors.
Step = tuple[int, Join | list[Floats]]

_OWN_PAGES, _STRIP = 2**18, 128


@dataclass
class Chain:
    """exp(log_scale) times the product of `tensors`, with legs (left bond, site, right bond)."""

    tensors: list[Array]
    #: values[k] are the normalised singular values of the link to the left of site k.
    values: list[Floats]
    log_scale: float = 0.0
    #: Where the norm sits. Only swept updates move it, and they leave `values` unused.
    centre: int = 0

    @classmethod
    def product(cls, n_sites: int, dimension: int) -> "Chain":
        """The train that is 1 where every index is 0."""
        tensors = [np.eye(1, dimension).reshape(1, dimension, 1) for _ in range(n_sites)]
        return cls(tensors, [np.ones(1) for _ in range(n_sites)])

    def to_single_precision(self) -> None:
        for site, tensor in enumerate(self.tensors):
            self.tensors[site] = tensor.astype(np.float32, copy=False)

    def apply(
        self, steps: Sequence[Step], cut: Truncation, mapper: Callable[..., Any]
    ) -> list[Loss]:
        """Apply steps on disjoint sites through `map`, or to the same effect a thread pool's."""
        # Largest first, so that the threads finish together.
        order = sorted(steps, key=lambda step: -self._size(step[0]))

        def take(step: Step) -> tuple[float, list[Loss]]:
            site, action = step
            if callable(action):
                return self._update(site, action, cut)
            return self._zip_up(site, action, cut)

        results = list(mapper(take, order))
        self.log_scale += math.fsum(log_norm for log_norm, _ in results)
        return [loss for _, losses in results for loss in losses]

    def restore_form(self) -> None:
        """Change the gauge back to right-orthonormal tensors and current singular values.

        Updates side by side do not see what their neighbours cut. This works from Gram matrices,
        so it suits only a chain whose values of interest are above 1e-7.
        """
        tensors, kind = self.tensors, self.tensors[0].dtype
        for site in range(len(tensors) - 1, 0, -1):
            rows = tensors[site].reshape(len(tensors[site]), -1).astype(float)
            scales, vectors = _principal_axes(rows)
            tensors[site] = ((vectors / scales).T @ rows).astype(kind).reshape(tensors[site].shape)
            tensors[site - 1] = tensors[site - 1] @ (vectors * scales).astype(kind)
        for site in range(len(tensors) - 1):
            weighted = self.values[site][:, None, None] * tensors[site]
            scales, vectors = _principal_axes(weighted.reshape(-1, weighted.shape[2]).T)
            tensors[site] = tensors[site] @ vectors.astype(kind)
            tensors[site + 1] = np.tensordot(vectors.T.astype(kind), tensors[site + 1], 1)
            self.values[site + 1] = scales / np.linalg.norm(scales)

    def _size(self, site: int) -> int:
        return self.tensors[site].size * self.tensors[(site + 1) % len(self.tensors)].shape[2]

    def _zip_up(
        self, site: int, factors: list[Floats], cut: Truncation
    ) -> tuple[float, list[Loss]]:
        end, kind = site + len(factors), self.tensors[site].dtype
        zipped = zip_up(factors, self.tensors[site:end], self.values[site], cut)
        for place, tensor in enumerate(zipped.tensors, start=site):
            self.tensors[place] = _lasting(tensor.shape, kind)
            self.tensors[place][...] = tensor
        self.values[site + 1 : end] = zipped.values
        return zipped.log_norm, zipped.losses

    def _update(self, site: int, join: Join, cut: Truncation) -> tuple[float, list[Loss]]:
        first, second = self.tensors[site : site + 2]
        outer, dimension, _ = first.shape
        weights = self.values[site].astype(first.dtype)[:, None, None]

        def block() -> Array:
            joined = join(weights * first, second, cut.negligible)
            # Single precision would swallow the many small terms added to the leading entry, always
            # with the same sign. So the leading state's rows are summed in double and rounded once.
            joined[:dimension] = join(weights[:1] * first[:1].astype(float), second, 0.0)
            return joined

        size = dimension * min(outer, second.shape[2])
        split = cut.split(block, size)
        norm = float(np.linalg.norm(split.values).astype(first.dtype))
        # Scaling a row loses no digits, so dividing the weights out again is safe however small.
        kept = len(split.values)
        if kept != len(second) or not second.flags.c_contiguous:
            first = _lasting((outer, dimension, kept), first.dtype)
            second = _lasting((kept, *second.shape[1:]), second.dtype)
        np.divide(split.left.reshape(first.shape), weights * norm, out=first)
        # In strips, since the sketch leaves it transposed.
        for start in range(0, split.right.shape[1], _STRIP):
            strip = slice(start, start + _STRIP)
            second.reshape(kept, -1)[:, strip] = split.right[:, strip]
        self.tensors[site : site + 2] = first, second
        self.values[site + 1] = split.values / norm
        return math.log(norm), [Loss(split.discarded / norm**2, len(split.values) == cut.max_bond)]


def _principal_axes(rows: Floats) -> tuple[Floats, Floats]:
    """Descending singular values, none under 1e-7 of the first, and their left vectors."""
    weights, vectors = np.linalg.eigh(rows @ rows.T)
    return np.sqrt(np.maximum(weights[::-1], 1e-14 * weights[-1])), vectors[:, ::-1]


def _lasting(shape: tuple[int, ...], kind: np.dtype[Any]) -> Array:
    """Room for a tensor. A large one gets pages of its own, lest it fragment the heap."""
    size = math.prod(shape) * kind.itemsize
    if size < _OWN_PAGES:
        return np.empty(shape, kind)
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), kind).reshape(shape)
