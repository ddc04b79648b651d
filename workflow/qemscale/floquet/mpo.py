"""The ring's observables in the Heisenberg picture, as matrix product operators (MPO) in quimb.

An operator is held as a chain of its real Pauli coefficients, four to a site. At J = π/4 each gate
only turns and exchanges one-qubit operators, so a product of Z stays a product: χ = 1 is exact.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qemscale.core.gates import Gate
from qemscale.floquet import dense, mps
from qemscale.floquet.collapse import strongest_ring
from qemscale.floquet.model import Observables, Ring, blocks
from qemscale.progress import track


def expectation(ring: Ring, support: Sequence[int], max_bond: int | None = None) -> float:
    """⟨Z…Z⟩ on `support`. The operator is cut by SVD after each gate, and not renormalised."""
    # Not at the top: reading the config must not wait for quimb.
    from quimb.tensor import MPS_product_state

    n_qubits = ring.n_qubits
    operator = MPS_product_state([np.eye(4)[3 * (qubit in support)] for qubit in range(n_qubits)])
    info = {"cur_orthog": (0, 0)}
    prepared, *steps = (
        {q: Gate(u, (0, 1)).action.transfer for q, u in blocks(layer, n_qubits).items()}
        for layer in ring.circuit().layers
    )
    for step in reversed(steps):
        mps.apply_layer(operator, {q: transfer.T for q, transfer in step.items()}, max_bond, info)
    sites, edge = mps.site_arrays(operator), np.ones(1)
    zeros = np.kron(*[[1.0, 0, 0, 1]] * 2)
    for first, transfer in sorted(prepared.items()):
        pair = (transfer @ zeros).reshape(4, 4)
        half = pair.T @ np.tensordot(edge, sites[first], 1)
        edge = np.tensordot(half.T, sites[first + 1], 2)
    return float(edge[0])


def observe(ring: Ring, max_bond: int | None = None) -> Observables:
    """The ring's values, each from an MPO of bond dimension at most χ."""
    return Observables(*(expectation(ring, support, max_bond) for support in ring.supports))


def sweep(
    n_qubits: int, couplings: Sequence[float], theta: float, bonds: Sequence[int]
) -> dict[str, Any]:
    """An MPO and an MPS at each χ, on the rings of `collapse.sweep`; `couplings` are J over π/4.

    The values are indexed (coupling, bond, signal), the signals being parity and correlator.
    """
    rings = [strongest_ring(n_qubits, coupling, theta) for coupling in couplings]
    values = {
        name: [[run(ring, bond).signals() for bond in bonds] for ring in track(rings, name)]
        for name, run in (("mpo", observe), ("mps", mps.observe))
    }
    exact = [dense.observe(ring).signals() for ring in rings]
    return {"couplings": couplings, "bonds": bonds, "exact": exact, **values}
