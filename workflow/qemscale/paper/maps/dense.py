"""The diagonal map of a small Clifford circuit as one array of 4^N entries (Figs. 11 and 12)."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import clifford, paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.core.sampling import stream
from qemscale.progress import track
from qemscale.tensor import banded
from qemscale.tensor.decompose import Split, gram_split, singular_values, svd_split

#: What rounding leaves of a projection, relative to the matrix.
_ROUNDING = 1e-14
#: From this relative value at χ on, the quicker Gram matrix gives the same cut as an SVD.
_RESOLVED = 1e-7
#: From this side on, the way through a band is the quicker one.
_BANDED = 1024


class Discarded(NamedTuple):
    """At one depth: the exact map's central values past χ, and the compressed map's errors."""

    tail: Floats
    errors: Floats


def dense_bytes(n_qubits: int) -> float:
    """Peak memory of the functions here."""
    return (48.0 + 2 * n_qubits) * 4.0 ** min(n_qubits, 100)


def exact_map(circuit: Circuit, noise: Sequence[NoiseLayer]) -> Floats:
    """1/K(β) as a matrix across the central link: the first ⌊N/2⌋ letters of β × the others."""
    strings, rates = clifford.merged_generators(circuit, noise)
    half = circuit.n_qubits // 2
    # Each generator adds λ(1 − sign) to ln 1/K, and its sign is a product over the two halves.
    exponent = (_signs(strings[:, :half]) * -rates) @ _signs(strings[:, half:]).T
    exponent += rates.sum()
    return np.asarray(np.exp(exponent, out=exponent))


def exact_spectrum(circuit: Circuit, noise: Sequence[NoiseLayer]) -> Floats:
    """All 4^⌊N/2⌋ relative singular values of the central link."""
    return relative_values(exact_map(circuit, noise))


def relative_values(matrix: Floats) -> Floats:
    """All singular values over the first. Those that are only rounding may be given as zero.

    A shallow circuit's map has a low rank, and is then first projected on its own range.
    """
    size, scale = min(matrix.shape), np.linalg.norm(matrix)
    for rank in (size // 16, size // 4) if size >= 256 else ():
        probes = np.random.default_rng(0).normal(size=(matrix.shape[1], rank))
        basis = np.linalg.qr(matrix @ probes)[0]
        small = basis.T @ matrix
        if np.linalg.norm(matrix - basis @ small) < _ROUNDING * scale:
            matrix = small
            break
    return np.pad(all_relative_values(matrix), (0, size - min(matrix.shape)))


def all_relative_values(matrix: Floats) -> Floats:
    """The same by a full decomposition, which leaves the rounding in. Sides are powers of 4."""
    is_large = matrix.shape[0] == matrix.shape[1] >= _BANDED
    values = banded.singular_values(matrix) if is_large else singular_values(matrix)
    return np.asarray(values / values[0])


def truncated_history(
    circuit: Circuit, noise: Sequence[NoiseLayer], max_bond: int, observables: int, seed: int
) -> Iterator[Discarded]:
    """Compress to χ by SVD after each whole layer, beside the exact map, one depth at a time."""
    n_qubits = circuit.n_qubits
    strings = paulis.all_strings(n_qubits)
    exact = compressed = np.ones(4**n_qubits)
    stabilizers = clifford.random_stabilizers(
        Circuit(n_qubits, ()), observables, stream(seed, "stabilizers")
    )
    for layer, channel in track(list(zip(circuit.layers, noise, strict=True)), "dense map"):
        factor = exact_map(Circuit(n_qubits, (layer,)), [channel]).ravel()
        origin = _index(clifford.conjugate(layer, strings, backward=True))
        exact = factor * exact[origin]
        tail = all_relative_values(exact.reshape(4 ** (n_qubits // 2), -1))[max_bond:]
        split = gram_split if tail.max(initial=0) > _RESOLVED else svd_split
        compressed = compress(factor * compressed[origin], n_qubits, max_bond, split=split)
        stabilizers = clifford.conjugate(layer, stabilizers)
        at = _index(stabilizers)
        yield Discarded(tail, compressed[at] / exact[at] - 1)


def _signs(halves: Codes) -> Floats:
    every = paulis.all_strings(halves.shape[1])
    return np.asarray(1.0 - 2 * paulis.anticommute(every[:, None], halves))


def _index(strings: Codes) -> Array:
    return np.asarray(np.ravel_multi_index(tuple(strings.T), (4,) * strings.shape[1]))


def compress(
    entries: Floats,
    n_qubits: int,
    max_bond: int,
    dimension: int = 4,
    split: Callable[[Array, int], Split] = svd_split,
) -> Floats:
    """Cut each link in turn to χ by SVD, on sites of that `dimension`."""
    for link in range(1, n_qubits):
        if dimension ** min(link, n_qubits - link) > max_bond:
            cut = split(entries.reshape(dimension**link, -1), max_bond)
            entries = (cut.left @ cut.right).ravel()
    return entries
