"""The parity of the kicked-Heisenberg ring, by whichever method the arguments call for."""

from qemscale.errors import whole_number
from qemscale.floquet import closed_form, mps
from qemscale.floquet.model import Ring
from qemscale.tem.cost import check_memory


def kicked_heisenberg_parity(
    n_qubits: int,
    steps: int,
    coupling: float,
    theta: float,
    phi: float,
    max_bond: int | None = None,
) -> float:
    """⟨Z^⊗N⟩ after t `steps` on a ring of N = 4k + 2 qubits; J, θ and φ are in radians.

    The state is an open-boundary quimb MPS, truncated to `max_bond` after every gate; None is
    exact. Its links cross the ring twice, so exactness takes up to 2^min(2t+2, N/2), not the
    paper's one-cut 2^(t+1). Exact values at J = π/4 come from the closed form, at any size.
    """
    ring = Ring(n_qubits, steps, coupling, theta, phi)
    n_qubits, steps = int(n_qubits), int(steps)
    if max_bond is not None:
        max_bond = whole_number("max_bond", max_bond)
    if ring.is_verifiable and (max_bond is None or max_bond >= mps.open_bond(n_qubits, steps)):
        return float(closed_form.exact(ring).parity)
    check_memory(
        f"an MPS of {n_qubits} qubits and {steps} steps with max_bond={max_bond}",
        mps.peak_bytes(n_qubits, steps, max_bond),
        "choose a smaller max_bond, or coupling=math.pi/4 with max_bond=None for the closed form",
    )
    return mps.expectation(mps.evolve(ring, max_bond), range(n_qubits))
