"""Mitigation with a stale noise model (Table I, systematic error 1)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qemscale.arrays import Floats
from qemscale.core import clifford, paulis
from qemscale.core.sampling import stream
from qemscale.paper.experiments.pauli_frames import Experiment, zne_estimates
from qemscale.paper.experiments.setting import draw, one_stabilizer
from qemscale.progress import track
from qemscale.tem.whole_map.build import build_tem
from qemscale.theory import table1
from qemscale.theory.budget import Resources

#: εNL of the sampled circuit: few enough errors that shot noise does not bury the drift.
ERRORS = 1.0
_DEPTHS, _ERROR_RATE = (2, 4, 8, 16, 32, 64, 100), 0.0016
_STABILIZERS, _DRAWS = 100, 4000


def drift_factors(drift: float, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """1 + θ for normal θ of standard deviation Θ; a rate cannot drift below zero."""
    return np.maximum(rng.normal(1, drift, shape), 0)


def sampled_drift(
    n_qubits: int,
    depth: int,
    drifts: Sequence[float],
    shots: int,
    repeats: int,
    max_bond: int,
    seed: int,
) -> dict[str, Any]:
    """Estimates of shape (drifts, repeats, 2): two runs for each draw of the θ_l.

    `exact` is what infinitely many shots and an exact map would give for that draw.
    """
    circuit, noise = draw(n_qubits, depth, ERRORS / (n_qubits * depth), seed)
    rng = stream(seed, "drift")
    observable = one_stabilizer(circuit, rng)
    experiment = Experiment(circuit, noise, observable, rng)
    factor = float(build_tem(circuit, noise, max_bond).diagonal([observable])[0])
    actual = np.array([drift_factors(drift, (repeats, depth), rng) for drift in drifts])
    runs = [
        [
            experiment.pec(shots, 2, factors),
            zne_estimates(ERRORS, experiment.zne(shots, 2, factors)),
            experiment.tem(factor, shots, 2, factors),
        ]
        for factors in track(list(actual.reshape(-1, depth)), "drifted experiments")
    ]
    estimates = np.moveaxis(np.reshape(runs, (len(drifts), repeats, 3, 2)), 2, 0)
    logs = clifford.layer_log_fidelities(circuit, noise, paulis.encode(observable, n_qubits))
    return {
        "drifts": drifts,
        "exact": np.exp((actual - 1) @ logs[:, 0]),
        "paper": table1.drift_error(n_qubits, depth, ERRORS / (n_qubits * depth), np.array(drifts)),
        **dict(zip(table1.TECHNIQUES, estimates, strict=True)),
    }


def shared_spread(pairs: Floats) -> float:
    """The drift's part of the spread: shot noise drops out of the covariance of two runs."""
    return float(np.sqrt(max(np.cov(pairs.T)[0, 1], 0)))


def depth_study(n_qubits: int, seed: int) -> dict[str, Any]:
    """The exact RMS bias over stabilizers and draws of θ, at the paper's ε and Θ.

    Each layer has its own θ_l, as in the paper, or two layers alternate and keep theirs.
    """
    drift, biases = Resources().drift, []
    for depth in _DEPTHS:
        circuit, noise = draw(n_qubits, depth, _ERROR_RATE, seed)
        rng = stream(seed, "exact drift", depth)
        logs = clifford.layer_log_fidelities(
            circuit, noise, clifford.random_stabilizers(circuit, _STABILIZERS, rng)
        )
        own = drift_factors(drift, (_DRAWS, depth), rng) - 1
        biases.append([np.expm1(theta @ logs) for theta in (own, own[:, np.arange(depth) % 2])])
    independent, alternating = np.sqrt(np.mean(np.square(biases), axis=(2, 3))).T
    return {
        "depths": _DEPTHS,
        "depth_settings": (_ERROR_RATE, drift),
        "depth_paper": table1.drift_error(n_qubits, np.array(_DEPTHS), _ERROR_RATE, drift),
        "independent": independent,
        "alternating": alternating,
    }
