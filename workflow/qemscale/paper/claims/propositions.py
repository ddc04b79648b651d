"""Numerical checks of the paper's propositions, and of ZNE's optimum."""

import math

import numpy as np

from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.core.noise import NoiseLayer
from qemscale.core.sampling import random_brickwork, sample_noise, stream
from qemscale.paper.claims.evidence import Evidence, Finding, Points, matching
from qemscale.paper.claims.noise_model import depolarising
from qemscale.paper.maps.stabilizers import stabilizer_errors
from qemscale.store import Result
from qemscale.tem.basis import FULL
from qemscale.tem.whole_map.build import Options, build_in_basis, build_tem
from qemscale.theory.extrapolation import curvature_bias


def anticommutant(_: Evidence) -> Points:
    shares = {}
    for n_qubits in range(1, 5):
        matrices, labels = paulis.basis(n_qubits), paulis.decode(paulis.all_strings(n_qubits))
        for label, pauli in zip(labels[1:], matrices[1:], strict=True):
            share = np.mean(~(pauli @ matrices + matrices @ pauli).any(axis=(1, 2)))
            shares[label] = Finding(share, "By multiplying the matrices.")
    return shares


def proposition_1(evidence: Evidence, error_rate: float) -> Finding:
    (bound,) = matching(evidence("fig01", "bound"), eps=error_rate)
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


def global_depolarising(_: Evidence, n_qubits: int, depth: int, strength: float) -> Points:
    noise = [depolarising(n_qubits, strength)] * depth
    circuit = random_brickwork(n_qubits, depth)
    values = 1 + stabilizer_errors(build_tem(circuit, noise, max_bond=2), circuit, noise, 100, 0)
    return {f"stabilizer {index}": Finding(value) for index, value in enumerate(values)}


def global_depolarising_bound(_: Evidence, n_qubits: int, depth: int, strength: float) -> Finding:
    tem = build_tem(
        random_brickwork(n_qubits, depth), [depolarising(n_qubits, strength)] * depth, 2
    )
    (factor,), left = tem.diagonal_of(np.full((1, n_qubits), 3)), (1 - strength) ** depth
    return Finding(factor**2 / ((1 - left) / left**2), f"pL = {strength * depth:g}.")


def _optimum(evidence: Evidence, points: int) -> Result:
    return matching(evidence("extra_zne_optimum", "optima"), points=points)[0]


def _at_each(optimum: Result, values: Floats, more: str = "") -> dict[str, Finding]:
    places = (f"εNL = {errors:g}{more}" for errors in optimum["errors"])
    return dict(zip(places, map(Finding, values), strict=True))


def zne_log_gain_step(evidence: Evidence) -> Points:
    best = _optimum(evidence, 2)
    return _at_each(best, best["errors"] / 2 * (best["gains"][:, 1] - 1))


def lambert_w(evidence: Evidence) -> Points:
    return {at: Finding(math.exp(-step.value)) for at, step in zne_log_gain_step(evidence).items()}


def zne_first_gain(evidence: Evidence) -> Points:
    best = _optimum(evidence, 2)
    return _at_each(best, best["gains"][:, 0])


def zne_log_prefactor(evidence: Evidence) -> Points:
    best = _optimum(evidence, 2)
    errors = best["errors"]
    return _at_each(best, np.expm1((best["log_overhead"] - errors) / 2) * 2 / errors)


def zne_shot_split(evidence: Evidence) -> Points:
    best = _optimum(evidence, 2)
    gains, shares = best["gains"], best["shares"]
    levers = np.abs((gains**2).sum(1, keepdims=True) - gains * gains.sum(1, keepdims=True))
    printed = levers * np.exp(best["errors"][:, None] / 2 * (gains - 1))
    return _at_each(best, shares[:, 1] / shares[:, 0] / (printed[:, 1] / printed[:, 0]))


def zne_more_gains(evidence: Evidence) -> Points:
    two, ratios = _optimum(evidence, 2), dict[str, Finding]()
    for points in (3, 4):
        excess = _optimum(evidence, points)["log_overhead"] - two["log_overhead"]
        ratios |= _at_each(two, np.exp(excess), f", R = {points}")
    return ratios


def zne_bias_bound(_: Evidence) -> Finding:
    rng = stream(0, "claims")
    sets = [np.sort(rng.uniform(1, 5, rng.integers(2, 7))) for _ in range(1000)]
    return Finding(min(-curvature_bias(gains, 2.0) / (gains[0] * gains[1]) for gains in sets))
