"""The paper's random circuits and noise (appendix "Compression-induced systematic error").

Each layer has its own random stream, so a deeper sample extends a shallower one, and samples
that differ only in ε differ only in scale.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from qemscale.arrays import Array
from qemscale.core.circuit import Circuit
from qemscale.core.gates import CNOT, ONE_QUBIT_CLIFFORDS, Gate
from qemscale.core.noise import NoiseLayer, SparseTerm
from qemscale.errors import finite_number, whole_number

#: Generators per qubit and per bond, and each one's mean rate (also its spread) in units of ε.
ONE_QUBIT_TERMS, TWO_QUBIT_TERMS = 3, 9
ONE_QUBIT_MEAN, TWO_QUBIT_MEAN = 1 / 12, 1 / 36


def stream(seed: int, purpose: str, *indices: int) -> np.random.Generator:
    """An independent random stream for each purpose and index under one seed."""
    seed = whole_number("seed", seed, minimum=0)
    return np.random.default_rng(
        np.random.SeedSequence(seed, spawn_key=(*purpose.encode(), *indices))
    )


def mean_layer(n_qubits: int, ring: bool = False) -> NoiseLayer:
    """Every one-qubit and nearest-neighbour generator at its mean rate for ε = 1."""
    bonds = n_qubits if ring and n_qubits > 2 else n_qubits - 1
    return mean_on(n_qubits, tuple((qubit, (qubit + 1) % n_qubits) for qubit in range(bonds)))


@lru_cache(maxsize=64)
def mean_on(n_qubits: int, pairs: tuple[tuple[int, int], ...], share: float = 1) -> NoiseLayer:
    """The same on any `pairs`, each with that `share` of the rates of a line's bond."""
    terms: list[SparseTerm] = [
        (letter, [qubit], ONE_QUBIT_MEAN) for qubit in range(n_qubits) for letter in "XYZ"
    ]
    terms += [(a + b, pair, share * TWO_QUBIT_MEAN) for pair, a, b in product(pairs, "XYZ", "XYZ")]
    return NoiseLayer.from_sparse_list(terms, n_qubits)


def scattered(means: Sequence[NoiseLayer], error_rate: float, seed: int) -> list[NoiseLayer]:
    """Random rates around ε times those of each layer of `means`."""
    draws = (stream(seed, "noise", at).normal(1, 1, len(x.rates)) for at, x in enumerate(means))
    return [x.scaled(error_rate * np.maximum(d, 0)) for x, d in zip(means, draws, strict=True)]


def sample_noise(
    n_qubits: int, depth: int, error_rate: float, seed: int = 0, ring: bool = False
) -> list[NoiseLayer]:
    """The paper's random noise on a line: every generator on one qubit or on two neighbours.

    Each rate is drawn from a normal distribution whose spread equals its mean, and negative ones
    are set to zero.

    Args:
        n_qubits: N, the number of qubits.
        depth: L, the number of layers.
        error_rate: The nominal ε, per qubit and layer. The clipping makes the realised one up to
            8.3 % higher.
        seed: Fixes the sample. With the same seed, a deeper sample extends a shallower one.
        ring: Whether the last qubit is a neighbour of the first.

    Returns:
        One `NoiseLayer` for each layer.

    Raises:
        InputError: If a count or the seed is not a whole number in range, or ε is negative.

    Example:
        >>> import qemscale
        >>> qemscale.sample_noise(4, 2, error_rate=0.01)
        [<NoiseLayer of 39 terms on 4 qubits>, <NoiseLayer of 39 terms on 4 qubits>]
    """
    mean = mean_layer(whole_number("n_qubits", n_qubits), ring)
    error_rate = finite_number("error_rate", error_rate, minimum=0)
    return scattered([mean] * whole_number("depth", depth, minimum=0), error_rate, seed)


def sample_cliffords(n_qubits: int, depth: int, seed: int) -> Array:
    """Shape (depth, qubits): which of the 24 one-qubit Cliffords stands where."""
    rows = [stream(seed, "circuit", layer).integers(24, size=n_qubits) for layer in range(depth)]
    return np.array(rows, dtype=np.uint8).reshape(depth, n_qubits)


def brickwork(cliffords: Array) -> Circuit:
    """Layers of the given one-qubit Cliffords, each followed by CNOTs on alternate bonds."""
    depth, n_qubits = cliffords.shape
    starts = (range(index % 2, n_qubits - 1, 2) for index in range(depth))
    return with_cnots(cliffords, [[(qubit, qubit + 1) for qubit in row] for row in starts])


def with_cnots(cliffords: Array, pairs: Sequence[Sequence[tuple[int, int]]]) -> Circuit:
    """The same with CNOTs on the given pairs of each layer."""
    layers = tuple(
        (
            *(_shared_gate(choice, qubit) for qubit, choice in enumerate(row)),
            *(_shared_gate(None, *pair) for pair in own),
        )
        for row, own in zip(cliffords.tolist(), pairs, strict=True)
    )
    return Circuit(cliffords.shape[1], layers)


@lru_cache(maxsize=2**14)
def _shared_gate(choice: int | None, *qubits: int) -> Gate:
    """A one-qubit Clifford, or CNOT for None. Each gate works out its action only once."""
    return Gate(CNOT if choice is None else ONE_QUBIT_CLIFFORDS[choice], qubits)


def random_brickwork(n_qubits: int, depth: int, seed: int = 0) -> Circuit:
    """The paper's dense N × L test circuit: random one-qubit Cliffords and brickwork CNOTs.

    Args:
        n_qubits: N, the number of qubits, which stand on a line.
        depth: L, the number of layers.
        seed: Fixes the circuit. With the same seed, a deeper circuit extends a shallower one.

    Returns:
        A Clifford circuit. Each layer has a gate on every qubit, and then CNOTs on the even or on
        the odd bonds, in turn.

    Raises:
        InputError: If a count or the seed is not a whole number in range.

    Example:
        >>> import qemscale
        >>> qemscale.random_brickwork(6, 4, seed=1)
        <Circuit of 6 qubits and 4 layers>
    """
    n_qubits, depth = whole_number("n_qubits", n_qubits), whole_number("depth", depth, minimum=0)
    return brickwork(sample_cliffords(n_qubits, depth, seed))
