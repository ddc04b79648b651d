"""Truncated MPS runs against the exact values, and what the runs cost."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qemscale.arrays import Floats
from qemscale.paper.floquet import dense, mps
from qemscale.paper.floquet.model import VERIFIABLE_COUPLING, Observables, Ring, steps_across
from qemscale.paper.maps.flops import product_rate
from qemscale.progress import track

#: Below this size a signal's relative error says nothing about the truncation.
FAINT = 0.02
_PHASE_GRID = 3600


def strongest_ring(n_qubits: int, coupling: float, theta: float) -> Ring:
    """The ring at t = (N − 2)/4 whose φ makes |parity| largest; `coupling` is J over π/4.

    The parity is a Fourier series of degree N/2 in φ, so N + 1 runs give it everywhere. These
    are dense runs, which hold at any J; `closed_form` has its own search for large rings at π/4.
    """
    ring = Ring(n_qubits, int(steps_across(n_qubits)), coupling * VERIFIABLE_COUPLING, theta, 0.0)
    phases = np.linspace(0, 2 * math.pi, n_qubits + 1, endpoint=False)
    samples = np.array([dense.observe(replace(ring, phi=phi)).parity for phi in phases])
    curve = np.fft.irfft(np.fft.rfft(samples, norm="forward"), _PHASE_GRID, norm="forward")
    # Rounded, so that the first of several equal peaks wins on every machine.
    return replace(ring, phi=2 * math.pi * int(np.abs(curve).round(9).argmax()) / _PHASE_GRID)


def sweep(n_qubits: int, couplings: Sequence[float], theta: float, points: int) -> dict[str, Any]:
    """Run an MPS at each coupling and at `points` even steps in χ/χ_exact, and always at ½.

    Arrays are indexed (coupling, bond, signal), the signals being parity and correlator.
    """
    rings = [strongest_ring(n_qubits, coupling, theta) for coupling in couplings]
    full = mps.open_bond(n_qubits, rings[0].steps)
    bonds = sorted({full // 2, *(math.ceil(full * k / points) for k in range(1, points + 1))})
    # Loading quimb is no part of a run's cost.
    mps.evolve(Ring(6, 1, 1.0, theta, 0.0), 2)
    runs = [(ring, bond) for ring in rings for bond in bonds]
    results = [_timed(*run) for run in track(runs, f"MPS runs on {n_qubits} qubits")]
    table = np.reshape(results, (len(rings), len(bonds), -1))
    return {
        "couplings": couplings,
        "phi": [ring.phi for ring in rings],
        "steps": rings[0].steps,
        "bonds": bonds,
        "exact_bond": full,
        "exact": [dense.observe(ring).signals() for ring in rings],
        "values": table[..., :2],
        "construction_seconds": table[..., 2],
        "contraction_seconds": table[..., 3],
        "reached_bond": table[..., 4].astype(int),
        "flops": product_rate(),
    }


def relative_errors(result: Any) -> Floats:
    """|MPS − exact|/|exact| of a `sweep`, indexed like its values; NaN for a faint signal."""
    exact = result["exact"][:, None]
    size = np.where(np.abs(exact) < FAINT, np.nan, np.abs(exact))
    return np.asarray(np.abs(result["values"] - exact) / size)


def _timed(ring: Ring, bond: int) -> list[float]:
    started = time.process_time()
    state = mps.evolve(ring, bond)
    built = time.process_time()
    parity = mps.expectation(state, ring.supports[0])
    contracted = time.process_time()
    # On a ring that is small enough to check, one pass to the amplitudes beats three contractions.
    values = Observables(parity, *dense.state_z_means(mps.amplitudes(state), ring.supports[1:]))
    return [*values.signals(), built - started, contracted - built, state.max_bond()]
