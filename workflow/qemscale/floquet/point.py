"""Fig. 7 carried out at J = π/4: the noisy ring, its TEM maps, and the errors on simulated shots.

TEM is the rescaled observable: O is measured alone, and multiplied by its coefficient in M†[O].
The correlator is rescaled whole, by the coefficient of Z_a Z_b, since ⟨Z_a⟩ and ⟨Z_b⟩ are small.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from qemscale.arrays import Floats
from qemscale.core.noise import NoiseLayer
from qemscale.core.sampling import sample_noise
from qemscale.floquet import closed_form
from qemscale.floquet.full_tem import plain_targets, weighted_targets
from qemscale.floquet.model import Observables, Ring, compiled_depth
from qemscale.floquet.pairs import NoisyPairs
from qemscale.floquet.shots import WANTED, cancelled_means, sampled_means
from qemscale.theory import table1
from qemscale.theory.extrapolation import intercept_weights, zne_plan

NORMS = {"weighted": weighted_targets, "plain": plain_targets}
#: The share of a normal distribution within one standard deviation.
_ONE_SIGMA = math.erf(math.sqrt(0.5))


class Errors(NamedTuple):
    """Relative errors, each for the parity and the correlator."""

    #: What 68 % of the repeats stay within: ZNE's tails are too heavy for a root mean square.
    total: Floats
    #: The signed error at infinite shots, without drift.
    bias: Floats


def ring_noise(ring: Ring, error_rate: float, seed: int) -> list[NoiseLayer]:
    """The paper's random noise, scaled so that the realised ε is `error_rate`."""
    depth = int(compiled_depth(ring.steps))
    noise = sample_noise(ring.n_qubits, depth, error_rate, seed, ring=True)
    wanted = ring.n_qubits * depth * math.log1p(error_rate)
    factor = wanted / sum(layer.log_gamma for layer in noise)
    return [layer.scaled(factor) for layer in noise]


def simulate(
    n_qubits: int, error_rate: float, theta: float, max_bond: int, seed: int
) -> dict[str, Any]:
    """The part of the experiment that does not depend on the machine's time and drift.

    "means" and "mean_errors" hold the four `Observables` under the noise as it is, at ZNE's second
    gain, and doubled. For the parity and Z_a Z_b in each norm, there are the factor that rescales,
    and the stated bias and the predicted variance per shot of the full M†[O].
    """
    ring = closed_form.strongest_ring(n_qubits, theta)
    noise = ring_noise(ring, error_rate, seed)
    log_gamma = sum(layer.log_gamma for layer in noise)
    pairs, gains = NoisyPairs(ring, noise), (1.0, float(table1.second_gain(log_gamma)), 2.0)
    means = [[pairs.mean(support, gain) for support in ring.supports] for gain in gains]
    result: dict[str, Any] = {
        "phi": ring.phi,
        "depth": len(noise),
        "log_gamma": log_gamma,
        "exact": closed_form.exact(ring),
        "means": [[mean.value for mean in row] for row in means],
        "mean_errors": [[mean.error for mean in row] for row in means],
        "slopes": np.transpose([mean.slopes for mean in means[0][:2]]),
    }
    for norm, build in NORMS.items():
        targets = build(ring.compiled(), noise, ring.labels[:2], max_bond)
        result[f"{norm}_factors"] = [t.coefficients(list(t.observable))[0] for t in targets]
        result[f"{norm}_stated_bias"] = [target.bias for target in targets]
        result[f"{norm}_full_variance"] = [target.variance for target in targets]
    return {name: np.asarray(value) for name, value in result.items()}


def errors(
    result: Any, shots: int, drift: float, repeats: int, rng: np.random.Generator
) -> dict[str, Errors]:
    """The errors of "q", "pec", "zne" and TEM in each of `NORMS`, from a result of `simulate`.

    In each repeat, every layer's rates are off by a normal share of spread `drift`, of which no
    technique knows. To first order, that multiplies every estimate of a signal by one factor.
    """
    log_gamma, exact = float(result["log_gamma"]), _signals(result["exact"])
    gains, counts = zne_plan(log_gamma, shots)
    noisy, amplified, doubled = result["means"]

    def measure(means: Floats, count: float) -> Floats:
        return _joined([sampled_means(row, int(count), repeats, rng) for row in _moments(means)])

    plain = measure(noisy, shots)
    laws = zip(_moments(result["exact"]), _moments(doubled), strict=True)
    cancelled = [cancelled_means(*law, math.exp(log_gamma), shots, repeats, rng) for law in laws]
    estimates = {
        "q": (_signals(plain), _signals(noisy)),
        "pec": (_signals(_joined(cancelled)), exact),
        "zne": (
            _extrapolated(gains, measure(noisy, counts[0]), measure(amplified, counts[1])),
            _extrapolated(gains, noisy, amplified),
        ),
    }
    for norm in NORMS:
        factors = result[f"{norm}_factors"]
        estimates[norm] = _signals(plain) * factors, _signals(noisy) * factors
    slopes = result["slopes"]
    drifted = np.exp(rng.normal(0, drift, (repeats, len(slopes))) @ slopes)
    return {
        name: Errors(
            np.quantile(np.abs(values * drifted / exact - 1), _ONE_SIGMA, 0, method="higher"),
            limit / exact - 1,
        )
        for name, (values, limit) in estimates.items()
    }


def _moments(means: Floats) -> Floats:
    """Two laws of shots: one has the parity's distribution, and the other that of Z_a and Z_b."""
    moments = np.zeros((2, 8))
    moments[:, 0], moments[0, WANTED[0]], moments[1, WANTED[1:]] = 1, means[0], means[1:]
    return moments


def _joined(drawn: list[Floats]) -> Floats:
    return np.hstack([drawn[0][:, :1], drawn[1][:, 1:]])


def _extrapolated(gains: Floats, low: Floats, high: Floats) -> Floats:
    """The exponential through two points. If their signs differ there is none, which gives inf."""
    values = np.stack([_signals(low), _signals(high)], axis=-1)
    fits = values.prod(axis=-1) > 0
    logs = np.log(np.where(fits[..., None], np.abs(values), 1)) @ intercept_weights(gains)
    return np.where(fits, np.sign(values[..., 0]) * np.exp(logs), np.inf)


def _signals(means: Floats) -> Floats:
    return Observables(*means.T).signals()
