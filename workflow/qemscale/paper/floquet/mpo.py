"""The ring's observables in the Heisenberg picture, as matrix product operators (MPO) in quimb.

An operator is held as a chain of its real Pauli coefficients, four to a site. At J = π/4 each gate
only turns and exchanges one-qubit operators, so a product of Z stays a product: χ = 1 is exact.
"""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from qemscale.core.gates import Gate
from qemscale.paper.floquet import closed_form, dense, mps
from qemscale.paper.floquet.collapse import strongest_ring
from qemscale.paper.floquet.model import Observables, Ring, blocks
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
    cone = set(support)
    for step in reversed(steps):
        # Outside the causal cone, a gate meets the identity and leaves it alone.
        felt = {q: transfer.T for q, transfer in step.items() if cone & {q, (q + 1) % n_qubits}}
        cone |= {site % n_qubits for q in felt for site in (q, q + 1)}
        mps.apply_layer(operator, felt, max_bond, info)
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
    """An MPO at each χ, and an MPS at half its exact χ; `couplings` are J over π/4.

    The rings are those of `collapse.sweep`. The arrays are indexed as there, but "mps" has no χ.
    """
    rings = [strongest_ring(n_qubits, coupling, theta) for coupling in couplings]
    half = mps.open_bond(n_qubits, rings[0].steps) // 2
    return {
        "couplings": couplings,
        "bonds": bonds,
        "exact": [dense.observe(ring).signals() for ring in rings],
        "values": [[observe(ring, b).signals() for b in bonds] for ring in track(rings, "MPO")],
        "mps_bond": half,
        "mps": [mps.observe(ring, half).signals() for ring in rings],
    }


def verifiable_point(n_qubits: int, theta: float) -> dict[str, Any]:
    """Both signals at J = π/4 from χ = 1 and from the closed form, and the parity's CPU time."""
    ring = closed_form.strongest_ring(n_qubits, theta)
    # Loading quimb is no part of a run's cost.
    expectation(Ring(6, 1, 1.0, theta, 0.0), [0], 1)
    started = time.process_time()
    parity = expectation(ring, ring.supports[0], 1)
    seconds = time.process_time() - started
    values = Observables(parity, *(expectation(ring, site, 1) for site in ring.supports[1:]))
    return {
        "point_values": values.signals(),
        "point_exact": closed_form.exact(ring).signals(),
        "point_seconds": seconds,
    }
