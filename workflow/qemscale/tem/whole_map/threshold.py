"""The first-order map T₁[M] and the threshold bond dimension χ* (appendix of that name).

T₁[M] = (1 + Σλ) Id − Σ λ P·P over the generators P propagated to the output. Across a link it
is a sparse matrix of left halves × right halves, so no tensor network is needed.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from qemscale.arrays import Array, Codes, Floats
from qemscale.core import clifford
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.device.arguments import read_problem
from qemscale.errors import InputError, whole_number
from qemscale.tem.whole_map.placement import choose_placement
from qemscale.tensor.decompose import singular_values


class FirstOrderMap:
    """T₁[M] of a noisy Clifford circuit. Link ℓ joins the first ℓ qubits of `order` to the rest."""

    def __init__(
        self, circuit: Circuit, noise: Sequence[NoiseLayer], order: Sequence[int] | None = None
    ) -> None:
        strings, self._rates = clifford.merged_generators(circuit, noise)
        strings = strings if order is None else strings[:, list(order)]
        self.n_qubits = circuit.n_qubits
        strings = np.vstack([np.zeros((1, self.n_qubits), dtype=np.uint8), strings])
        self._left, self._right = _Prefixes(strings), _Prefixes(strings[:, ::-1])

    def rank(self, link: int) -> int:
        """χ*_ℓ."""
        # The identity's weight is generic. Brought to the scale of the rates, it keeps products
        # of two rates above rounding.
        corner = np.pi * self._rates.max() if len(self._rates) else 1.0
        return len(self._values(link, corner))

    def ranks(self) -> Array:
        """χ*_ℓ for ℓ = 1 … N − 1."""
        return np.array([self.rank(link) for link in range(1, self.n_qubits)], dtype=int)

    def largest_rank(self) -> int:
        """χ*, from only those links whose bound leaves room for it."""
        bounds = {link: self._rank_bound(link) for link in range(1, self.n_qubits)}
        largest = 1
        for link in sorted(bounds, key=bounds.__getitem__, reverse=True):
            if bounds[link] > largest:
                largest = max(largest, self.rank(link))
        return largest

    def spectrum(self, link: int, identity: float | None = None) -> Floats:
        """The nonzero relative singular values at a link, in descending order.

        `identity` replaces the weight 1 + Σλ. With 1 the values are those of M to first order.
        """
        corner = 1 + self._rates.sum() if identity is None else identity
        values = np.sort(self._values(link, corner))[::-1]
        return np.asarray(values / values[0])

    def _places(self, link: int) -> tuple[Array, Array]:
        return self._left.groups(link), self._right.groups(self.n_qubits - link)

    def _rank_bound(self, link: int) -> int:
        """No rank exceeds a number of rows and columns that together hold every entry."""
        rows, columns = self._places(link)
        # The identity's row and column hold all the strings that do not cross the link.
        crossing = (rows > 0) & (columns > 0)
        rows, columns = rows[crossing], columns[crossing]
        by_row = np.bincount(rows)[rows] >= np.bincount(columns)[columns]
        lines = (rows[by_row], columns[~by_row])
        return 2 + sum(int(np.count_nonzero(np.bincount(line))) for line in lines)

    def _values(self, link: int, corner: float) -> Floats:
        rows, columns = self._places(link)
        entries = np.concatenate([[corner], -self._rates])
        rows, columns, entries = _merge_lone_columns(rows, columns, entries)
        columns, rows, entries = _merge_lone_columns(columns, rows, entries)
        return np.concatenate(list(_block_values(rows, columns, entries)))


def threshold_bond_dimension(circuit: Circuit, noise: Sequence[NoiseLayer]) -> int:
    """χ*: the least bond dimension that holds a Clifford circuit's map to first order in λ.

    The qubits are taken in the order of the map that `build_tem` returns.

    Args:
        circuit: A Clifford `Circuit` on any coupling graph.
        noise: One `NoiseLayer` for each layer.

    Returns:
        χ*, which for the paper's wide random circuits is near L²/2.

    Raises:
        InputError: If a gate is not Clifford, or the noise does not fit the circuit.

    Example:
        >>> import qemscale
        >>> circuit, noise = qemscale.random_brickwork(4, 12), qemscale.sample_noise(4, 12, 0.01)
        >>> qemscale.threshold_bond_dimension(circuit, noise)
        16
    """
    circuit, noise = read_problem(circuit, noise)
    return FirstOrderMap(circuit, noise, choose_placement(circuit, noise).final).largest_rank()


def first_order_spectrum(circuit: Circuit, noise: Sequence[NoiseLayer], link: int) -> Floats:
    """The singular values of a Clifford circuit's first-order map T₁[M] across one link.

    Args:
        circuit: A Clifford `Circuit` on any coupling graph.
        noise: One `NoiseLayer` for each layer.
        link: From 1 to N − 1, as for `TemMap.spectrum`.

    Returns:
        The nonzero relative values, descending. Their number is that link's χ*.

    Raises:
        InputError: If a gate is not Clifford, the noise does not fit, or there is no such link.

    Example:
        >>> import qemscale
        >>> circuit, noise = qemscale.random_brickwork(4, 12), qemscale.sample_noise(4, 12, 0.01)
        >>> len(qemscale.first_order_spectrum(circuit, noise, link=2))
        16
    """
    circuit, noise = read_problem(circuit, noise)
    if whole_number("link", link) >= circuit.n_qubits:
        raise InputError(f"link must be between 1 and {circuit.n_qubits - 1}, not {link}")
    return FirstOrderMap(circuit, noise, choose_placement(circuit, noise).final).spectrum(link)


class _Prefixes:
    """Numbers distinct strings by their first letters, for any count of letters, in one sort."""

    def __init__(self, strings: Codes) -> None:
        order, self._place = clifford.distinct_rows(strings)
        ordered = strings[order]
        self._shared = (ordered[1:] != ordered[:-1]).argmax(axis=1)

    def groups(self, length: int) -> Array:
        return np.asarray(np.concatenate([[0], np.cumsum(self._shared < length)])[self._place])


def _merge_lone_columns(
    rows: Array, columns: Array, entries: Floats
) -> tuple[Array, Array, Floats]:
    """Rotate all of a row's single-entry columns into one, which keeps the singular values."""
    lone = np.bincount(columns)[columns] == 1
    owners, first, owner = np.unique(rows[lone], return_index=True, return_inverse=True)
    return (
        np.concatenate([rows[~lone], owners]),
        np.concatenate([columns[~lone], columns[lone][first]]),
        np.concatenate([entries[~lone], np.sqrt(np.bincount(owner, entries[lone] ** 2))]),
    )


def _block_values(rows: Array, columns: Array, entries: Floats) -> Iterator[Floats]:
    """The nonzero singular values of each connected block."""
    # Every start of the workflow imports this module, and scipy.sparse is slow to import.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    offset = rows.max() + 1
    size = offset + columns.max() + 1
    graph = coo_array((np.ones(len(rows)), (rows, offset + columns)), shape=(size, size))
    block = connected_components(graph, directed=False)[1][rows]
    alone = np.bincount(block)[block] == 1
    yield np.abs(entries[alone])
    order = np.flatnonzero(~alone)[np.argsort(block[~alone], kind="stable")]
    for members in np.split(order, np.flatnonzero(np.diff(block[order])) + 1):
        if len(members):
            i, j = (np.unique(axis[members], return_inverse=True)[1] for axis in (rows, columns))
            matrix = np.zeros((i.max() + 1, j.max() + 1))
            matrix[i, j] = entries[members]
            values = singular_values(matrix)
            yield values[values > values[0] * max(matrix.shape) * np.finfo(float).eps]
