"""Whether M†[O] is worth building, from a forecast that takes about a second."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qemscale.core import paulis
from qemscale.core.causal import causal_cone
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer
from qemscale.forecast.walks import log_tem_variance
from qemscale.theory import table1

if TYPE_CHECKING:
    from qemscale.forecast.signal import Forecast

#: With this overhead, a day of shots at 1 kHz leaves an error as large as the observable.
MAX_OVERHEAD = 1e8
#: The signal alone costs 1/K². Beyond this multiple of it, M†[O] is mostly heavy strings.
HEAVY_EXCESS = 4.0
#: On this many qubits or fewer, a train holds the heavy strings too.
FEW_QUBITS = 12
_EFFORT, _MAX_LOG = 0.05, 700.0


class HopelessBuildWarning(UserWarning):
    """M†[O] will say nothing about the observable, or cost more shots than any device gives."""


class Prospect(NamedTuple):
    """What to expect of TEM for one observable."""

    #: An estimate of ‖M†[O]‖²/‖O‖², the factor on the shots. It tends to be too low.
    overhead: float
    #: Why TEM will fail, and what would work. None if nothing speaks against it.
    reason: str | None

    @property
    def hopeless(self) -> bool:
        return self.reason is not None


def tem_prospect(
    circuit: Circuit,
    noise: Sequence[NoiseLayer],
    terms: Mapping[str, float],
    log_variance: float | None = None,
) -> Prospect:
    """Judge a build without starting it. `terms` is {dense label: weight}.

    `log_variance` is what `log_tem_variance` gives, if that is known.
    """
    squares = sum(weight**2 for label, weight in terms.items() if label.strip("I"))
    if not squares:
        return Prospect(1.0, None)
    if log_variance is None:
        log_variance = log_tem_variance(circuit, noise, terms)
    overhead = math.exp(min(log_variance - math.log(squares), _MAX_LOG))
    if overhead > MAX_OVERHEAD:
        cause = f"M†[O] would take about {overhead:.0e} times the shots of a noiseless device"
        return Prospect(
            overhead, f"TEM looks hopeless here: {cause}. {advice(circuit, noise, terms)}"
        )
    if overhead < HEAVY_EXCESS or circuit.is_clifford or _width(circuit, terms) <= FEW_QUBITS:
        return Prospect(overhead, None)
    signal = _forecast(circuit, noise, terms)
    if overhead * signal.damping**2 < HEAVY_EXCESS:
        return Prospect(overhead, None)
    cause = (
        "M†[O] would consist mostly of heavy strings that carry no signal, and compressing them "
        "leaves a bias about as large as the noise's own"
    )
    return Prospect(overhead, f"TEM looks hopeless here: {cause}. {_advice(signal)}")


def advice(circuit: Circuit, noise: Sequence[NoiseLayer], terms: Mapping[str, float]) -> str:
    """One sentence or two on what to use where TEM fails."""
    return _advice(_forecast(circuit, noise, terms))


def _forecast(
    circuit: Circuit, noise: Sequence[NoiseLayer], terms: Mapping[str, float]
) -> "Forecast":
    from qemscale.forecast.signal import forecast  # numba is slow to import.

    return forecast(circuit, noise, terms, effort=_EFFORT)


def _advice(signal: "Forecast") -> str:
    # PEC's overhead is about the square of TEM's, so it never helps where TEM's is too high.
    errors = -2 * math.log(min(max(signal.damping, 1e-300), 1.0))
    log_overhead = float(table1.log_overhead("zne", errors))
    damped = f"the noise damps the signal to about {signal.damping:.2g} of its size"
    if log_overhead > math.log(MAX_OVERHEAD):
        return f"ZNE and PEC would fail too, since {damped}; shorten the circuit."
    return (
        f"ZNE should work, since {damped}: it needs about {math.exp(log_overhead):.2g} times the "
        'shots of a noiseless device. Use MitigatedEstimator with technique="zne".'
    )


def _width(circuit: Circuit, terms: Mapping[str, float]) -> int:
    """How many qubits the observable's causal cone reaches."""
    support = np.flatnonzero(paulis.encode(terms, circuit.n_qubits).any(axis=0)).tolist()
    return int(causal_cone(circuit, support)[0].sum())
