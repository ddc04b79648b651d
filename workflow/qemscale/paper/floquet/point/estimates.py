"""Each technique's error on simulated shots.

Each signal has the whole wall time to itself. TEM is the rescaled observable, as in the paper: O
is measured alone, and multiplied by its coefficient in M†[O]. The correlator is rescaled whole, by
the coefficient of Z_a Z_b, since ⟨Z_a⟩ and ⟨Z_b⟩ are small.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from qemscale.arrays import Floats
from qemscale.core.sampling import stream
from qemscale.paper.floquet.model import Observables
from qemscale.paper.floquet.point.maps import NORMS
from qemscale.paper.floquet.shots import WANTED, cancelled_means, sampled_means
from qemscale.store import Result
from qemscale.theory.budget import Resources
from qemscale.theory.extrapolation import intercept_weights, zne_plan

#: Simulated experiments behind each error, which they fix to about 2 %.
REPEATS = 2000
#: Dividing by the mean damping in the causal cone, or by that of strings of the signal's weight.
CONTROLS = ("mean_damping", "weight_damping")
#: The share of a normal distribution within one standard deviation.
_ONE_SIGMA = math.erf(math.sqrt(0.5))
#: ZNE needs a shot for each gain, and NumPy counts them in 64 bits.
_SHOT_RANGE = 2, 1e18


class TechniqueError(NamedTuple):
    """What one technique gives for one signal."""

    #: The median over the repeats.
    value: float
    #: The relative error that 68 % of them stay within: ZNE's tails are too heavy for an RMS.
    error: float
    #: The signed relative error at infinite shots, without drift.
    bias: float


def rings(scan: Result) -> dict[int, dict[str, Any]]:
    """A stored `means.scan`, as the result of `means.of_ring` for each N."""
    return {
        int(n_qubits): {name: scan[name][index] for name in scan.arrays}
        for index, n_qubits in enumerate(scan["sizes"])
    }


def day(
    scan: Result,
    maps: Sequence[Result],
    signal: int,
    resources: Resources,
    sizes: Sequence[int] = (),
) -> dict[int, dict[str, TechniqueError]]:
    """`techniques` for each N or for `sizes`, with the shots of the wall time.

    Signal 0 is the parity. "tem" rescales by the untruncated map, and each of `NORMS` by its built
    map, where there is one. The `CONTROLS` rescale with no map.
    """
    built, results = {result.parameters["qubits"]: result for result in maps}, {}
    for n_qubits, ring in rings(scan).items():
        if sizes and n_qubits not in sizes:
            continue
        factors = {"tem": ring["factors"][signal]}
        factors["mean_damping"] = math.exp(ring["log_gammas"][signal] / 2)
        # Results of earlier releases lack it.
        if "weight_dampings" in ring:
            factors["weight_damping"] = 1 / ring["weight_dampings"][signal]
        if n_qubits in built:
            factors |= {norm: built[n_qubits][f"{norm}_factors"][signal] for norm in NORMS}
        shots = int(np.clip(resources.shots(ring["depths"]), *_SHOT_RANGE))
        rng = stream(scan.parameters["seed"], "verifiable point", n_qubits, signal)
        results[n_qubits] = techniques(ring, signal, factors, shots, resources.drift, rng)
    return results


def reach(errors: Mapping[int, float], level: float) -> int:
    """The largest N up to which every ring's error is within `level`, or 0."""
    return max(takewhile(lambda size: errors[size] <= level, sorted(errors)), default=0)


def techniques(
    ring: Mapping[str, Any],
    signal: int,
    factors: Mapping[str, float],
    shots: int,
    drift: float,
    rng: np.random.Generator,
) -> dict[str, TechniqueError]:
    """Repeat "q", "pec", "zne" and TEM with each of the `factors`, on a result of `means.of_ring`.

    In each repeat, every layer's rates are off by a normal share of spread `drift`, of which no
    technique knows. To first order, that multiplies every estimate of a signal by one factor.
    """

    def value(means: Floats) -> Floats:
        return Observables(*means.T).signals()[..., signal]

    def measure(name: str, count: float) -> Floats:
        return value(sampled_means(_moments(ring[name], signal), int(count), REPEATS, rng))

    exact, noisy, amplified = (value(ring[name]) for name in ("exact", "noisy", "amplified"))
    gains, counts = zne_plan(ring["felt_errors"][signal], shots)
    ideal, doubled = (_moments(ring[name], signal) for name in ("exact", "doubled"))
    gamma, plain = math.exp(ring["log_gammas"][signal]), measure("noisy", shots)
    draws_and_limits = {
        "q": (plain, noisy),
        "pec": (value(cancelled_means(ideal, doubled, gamma, shots, REPEATS, rng)), exact),
        "zne": (
            _extrapolated(gains, measure("noisy", counts[0]), measure("amplified", counts[1])),
            _extrapolated(gains, noisy, amplified),
        ),
        **{name: (factor * plain, factor * noisy) for name, factor in factors.items()},
    }
    drifted = np.exp(rng.normal(0, drift * ring["drift_responses"][signal], REPEATS))
    return {
        name: TechniqueError(
            float(np.quantile(draws * drifted, 0.5, method="higher")),
            float(np.quantile(np.abs(draws * drifted / exact - 1), _ONE_SIGMA, method="higher")),
            float(limit / exact - 1),
        )
        for name, (draws, limit) in draws_and_limits.items()
    }


def _moments(means: Floats, signal: int) -> Floats:
    """A law of shots with the right distribution of the parity, or else of Z_a and Z_b."""
    moments, needed = np.eye(8)[0], slice(1, None) if signal else slice(1)
    moments[WANTED[needed]] = means[needed]
    return np.asarray(moments)


def _extrapolated(gains: Floats, low: Floats, high: Floats) -> Floats:
    """The exponential through two points. If their signs differ there is none, which gives inf."""
    values = np.stack([low, high], axis=-1)
    fits = np.sign(values).prod(axis=-1) > 0
    logs = np.log(np.where(fits[..., None], np.abs(values), 1)) @ intercept_weights(gains)
    return np.where(fits, np.sign(low) * np.exp(logs), np.inf)
