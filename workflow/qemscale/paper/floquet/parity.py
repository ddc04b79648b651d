"""The parity of the kicked-Heisenberg ring, by whichever method the arguments call for."""

from qemscale.errors import whole_number
from qemscale.paper.floquet import closed_form, mps
from qemscale.paper.floquet.model import Ring
from qemscale.tem.cost import check_memory


def kicked_heisenberg_parity(
    n_qubits: int,
    steps: int,
    coupling: float,
    theta: float,
    phi: float,
    max_bond: int | None = None,
) -> float:
    """The parity ⟨Z^⊗N⟩ of the paper's kicked-Heisenberg ring, exact or from a truncated MPS.

    Exact values at J = π/4 come from a closed form, at any size. All others come from an
    open-boundary matrix product state (MPS) in quimb, which is truncated after every gate.

    Args:
        n_qubits: N, which must be 4k + 2 and at least 6.
        steps: t, the number of layers of two-qubit gates after the initial state.
        coupling: J, in radians. At π/4 the interaction is a SWAP.
        theta: θ, in radians, which skews the central pair. At π/2 that pair is like the others.
        phi: φ, in radians, the phase of every pair.
        max_bond: The bond dimension χ of the MPS; None sets no limit. A link of an open MPS cuts
            the ring twice, so an exact result takes up to 2^min(2t+2, N/2), where the paper
            counts 2^(t+1).

    Returns:
        The parity, between −1 and 1.

    Raises:
        InputError: If N is not 4k + 2, if another argument is out of range or not finite, or if
            the MPS may not fit in memory.

    Example:
        >>> import math, qemscale
        >>> round(qemscale.kicked_heisenberg_parity(122, 30, math.pi / 4, theta=1.5, phi=2.63), 3)
        0.997
        >>> for max_bond in (8, 4):  # exact, and half of that
        ...     parity = qemscale.kicked_heisenberg_parity(6, 1, math.pi / 4, 1.5, 2.36, max_bond)
        ...     print(f"{abs(parity):.2f}")
        1.00
        0.00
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
