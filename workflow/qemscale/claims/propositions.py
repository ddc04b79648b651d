"""Numerical checks of the paper's propositions, and of ZNE's optimum."""

import math

import numpy as np

from qemscale.arrays import Array
from qemscale.claims.evidence import Evidence, Finding, matching
from qemscale.claims.noise_model import depolarising
from qemscale.core import paulis
from qemscale.core.noise import NoiseLayer
from qemscale.core.sampling import random_brickwork, sample_noise, stream
from qemscale.store import Result
from qemscale.tem.basis import FULL
from qemscale.tem.build import Options, build_in_basis, build_tem
from qemscale.tem.stabilizers import stabilizer_errors
from qemscale.theory.extrapolation import curvature_bias


def furthest(values: Array, centre: float) -> float:
    """The worst case of values that should all equal `centre`."""
    return float(np.ravel(values)[np.abs(np.ravel(values) - centre).argmax()])


def anticommutant(_: Evidence) -> Finding:
    shares = []
    for matrices in map(paulis.basis, range(1, 5)):
        for pauli in matrices[1:]:
            shares.append(np.mean(~(pauli @ matrices + matrices @ pauli).any(axis=(1, 2))))
    return Finding(furthest(np.array(shares), 0.5), "By multiplying the matrices.")


def proposition_1(evidence: Evidence) -> Finding:
    (bound,) = evidence("fig01", "bound")
    note = "At {qubits}×{depth}, ε = {eps}.".format(**bound.parameters)
    return Finding(bound["log_bound"][-1] / bound["log_gamma"][-1], note)


def proposition_2(_: Evidence) -> Finding:
    n_qubits, size = 3, 8
    labels = paulis.decode(paulis.all_strings(n_qubits))[1:]
    rates = stream(0, "claims").exponential(1e-4, len(labels))
    terms = [(label, range(n_qubits), rate) for label, rate in zip(labels, rates, strict=True)]
    entangled = np.eye(size).ravel() / math.sqrt(size)
    choi = np.outer(entangled, entangled)
    for matrix, rate in zip(paulis.basis(n_qubits)[1:], rates, strict=True):
        pauli, flip = np.kron(matrix, np.eye(size)), -math.expm1(2 * rate) / 2
        choi = (1 - flip) * choi + flip * pauli @ choi @ pauli
    log_gamma = NoiseLayer.from_sparse_list(terms, n_qubits).log_gamma
    return Finding(
        math.log(np.trace(choi @ choi).real) / log_gamma, "All 63 generators of 3 qubits."
    )


def proposition_3(_: Evidence) -> Finding:
    tem = build_in_basis(FULL, random_brickwork(6, 8), sample_noise(6, 8, 0.05), Options())
    rank = max(np.count_nonzero(values > 1e-12) for values in tem.spectra())
    return Finding(int(rank), "A general operator could reach 16³.")


def global_depolarising(_: Evidence) -> Finding:
    n_qubits, depth = 4, 10
    noise = [depolarising(n_qubits, 0.1)] * depth
    circuit = random_brickwork(n_qubits, depth)
    values = 1 + stabilizer_errors(build_tem(circuit, noise, max_bond=2), circuit, noise, 100, 0)
    return Finding(furthest(values, 1), "4 qubits, p = 0.1, 10 layers.")


def _optimum(evidence: Evidence, points: int) -> Result:
    return matching(evidence("extra_zne_optimum", "optima"), points=points)[0]


def zne_log_gain_step(evidence: Evidence) -> Finding:
    best = _optimum(evidence, 2)
    return Finding(np.mean(best["errors"] / 2 * (best["gains"][:, 1] - 1)))


def lambert_w(evidence: Evidence) -> Finding:
    return Finding(math.exp(-zne_log_gain_step(evidence).value))


def zne_first_gain(evidence: Evidence) -> Finding:
    return Finding(furthest(_optimum(evidence, 2)["gains"][:, 0], 1))


def zne_log_prefactor(evidence: Evidence) -> Finding:
    best = _optimum(evidence, 2)
    return Finding(
        np.mean(np.expm1((best["log_overhead"] - best["errors"]) / 2) * 2 / best["errors"])
    )


def zne_more_gains(evidence: Evidence) -> Finding:
    two, *more = (_optimum(evidence, points)["log_overhead"] for points in (2, 3, 4))
    return Finding(furthest(np.exp(np.array(more) - two), 1))


def zne_bias_bound(_: Evidence) -> Finding:
    rng = stream(0, "claims")
    sets = [np.sort(rng.uniform(1, 5, rng.integers(2, 7))) for _ in range(1000)]
    return Finding(min(-curvature_bias(gains, 2.0) / (gains[0] * gains[1]) for gains in sets))
