"""The ring as an open-boundary matrix product state in quimb.

A link of the open chain cuts the ring twice: there, and between qubits N − 1 and 0. Its exact bond
dimension is about the square of the paper's χ_exact = 2^(t+1), which counts one cut.
"""

from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from qemscale.arrays import Array
from qemscale.paper.floquet.model import Observables, Ring, blocks
from qemscale.theory.classical import AMPLITUDE_BYTES

#: Singular values below this share of the largest are rounding.
_CUTOFF = {"cutoff": 1e-13, "cutoff_mode": "rel"}


def open_bond(n_qubits: int, steps: int) -> int:
    """The χ that keeps the open MPS exact through step t.

    One cut of the ring carries t + 1 entangled pairs where the last gates stood and t elsewhere.
    The closing bond had the last gate if t is odd.
    """
    return int(2 ** min(2 * steps + 1 + steps % 2, n_qubits // 2))


def peak_bytes(n_qubits: int, steps: int, max_bond: int | None = None) -> float:
    """The memory of `evolve`: the closing gate makes links up to four times larger for a while."""
    # No machine holds 2^100, and the cap keeps the square within a float.
    bond = min(open_bond(min(n_qubits, 200), steps), max_bond or 2**100)
    full_sites = n_qubits - 2 * (bond.bit_length() - 1) + 2
    widest = min(4 * bond, 4 ** (min(steps, 100) + 1))
    return 2 * full_sites * AMPLITUDE_BYTES * 2.0 * widest**2


def evolve(ring: Ring, max_bond: int | None = None) -> Any:
    """|ψ_t^(χ)⟩, normalised. Each gate is followed by an SVD truncation in canonical form."""
    # Not at the top: reading the config must not wait for quimb.
    from quimb.tensor import MPS_computational_state

    n_qubits = ring.n_qubits
    state = MPS_computational_state("0" * n_qubits, dtype="complex128")
    info = {"cur_orthog": (0, 0)}
    for layer in ring.circuit().layers:
        apply_layer(state, blocks(layer, n_qubits), max_bond, info)
        centre = state[info["cur_orthog"][0]]
        centre /= centre.norm()
    return state


def apply_layer(
    chain: Any, matrices: dict[int, Array], max_bond: int | None, info: dict[str, Any]
) -> None:
    """Apply the matrix under q to sites q and (q + 1) mod N. `info` tracks the canonical centre."""
    options = {"max_bond": max_bond, "info": info, **_CUTOFF}
    for first, matrix in sorted(matrices.items()):
        if first < chain.L - 1:
            chain.gate_with_auto_swap_(matrix, (first, first + 1), **options)
        else:
            # As one MPO: swapping a qubit along the chain would truncate other states.
            chain.gate_nonlocal_(matrix, (first, 0), method="direct", **options)


def site_arrays(chain: Any) -> list[Array]:
    """The chain's tensors, each with the legs (left bond, site, right bond)."""
    arrays: list[Array] = []
    for site in range(chain.L):
        links = [chain.bond(site, other) for other in (site - 1, site + 1) if 0 <= other < chain.L]
        links.insert(int(site > 0), chain.site_ind(site))
        shape = arrays[-1].shape[2] if site else 1, chain.phys_dim(site), -1
        arrays.append(chain[site].transpose(*links).data.reshape(shape))
    return arrays


def amplitudes(state: Any) -> Array:
    """All 2^N of them, with qubit 0 as the most significant bit."""
    sites, half = site_arrays(state), state.L // 2
    join = partial(np.tensordot, axes=1)
    left = reduce(join, sites[:half])
    right = reduce(lambda rest, site: join(site, rest), reversed(sites[half:]))
    return np.ravel(join(left, right))


def expectation(state: Any, support: Sequence[int]) -> float:
    """⟨Z…Z⟩ on the qubits in `support`, contracted from one end to the other."""
    edge = np.ones((1, 1), dtype=complex)
    for site, ket in enumerate(site_arrays(state)):
        bra = ket.conj() * np.array([[1], [-1 if site in support else 1]])
        edge = np.tensordot(bra, np.tensordot(edge, ket, 1), ((0, 1), (0, 1)))
    return float(edge[0, 0].real)


def observe(ring: Ring, max_bond: int | None = None) -> Observables:
    """The ring's values from an MPS of bond dimension at most χ."""
    state = evolve(ring, max_bond)
    return Observables(*(expectation(state, support) for support in ring.supports))
