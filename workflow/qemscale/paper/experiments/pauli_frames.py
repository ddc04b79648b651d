"""PEC, ZNE and TEM on simulated shots of a noisy Clifford circuit.

stim carries each possible error to the measurement, as a Pauli frame. Shots are independent, so
the number that an odd count of errors flips is binomial, and is drawn as such.
"""

import math
from collections.abc import Sequence

import numpy as np
import stim

from qemscale.arrays import Array, Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, check_noise
from qemscale.errors import InputError, whole_number
from qemscale.formats.stim_circuit import to_stim
from qemscale.theory.extrapolation import intercept_weights, zne_plan


class Experiment:
    """One Pauli observable after a noisy Clifford circuit, whose input makes its ideal value 1.

    For a stabilizer that input is |0…0⟩. `noise` is the learned model. The device's own rates are
    `actual` times those, with one factor for all layers or one for each.
    """

    def __init__(
        self,
        circuit: Circuit,
        noise: Sequence[NoiseLayer],
        observable: str,
        rng: np.random.Generator,
    ) -> None:
        check_noise(circuit, noise)
        letters = paulis.decode(paulis.encode(observable, circuit.n_qubits))[0]
        factors = [f"{letter}{qubit}" for qubit, letter in enumerate(letters) if letter != "I"]
        if not factors:
            raise InputError("the identity needs no mitigation; choose another observable")
        self._rng, self._circuit, self._noise = rng, circuit, noise
        # One more qubit holds PEC's sign. Its Z joins the observable, so each outcome is signed.
        self._measurement = "MPP " + "*".join([*factors, f"Z{circuit.n_qubits}"])
        flips = _flipping_errors(circuit, noise, "MPP " + "*".join(factors))
        #: For each layer, Σλ of the errors that flip the outcome.
        self._flipping = np.array([x.rates @ own for x, own in zip(noise, flips, strict=True)])
        #: ln γ, the paper's εNL.
        self.errors = sum(layer.log_gamma for layer in noise)

    def pec(self, shots: int, repeats: int, actual: Floats | float = 1.0) -> Floats:
        """Estimates from one quasi-probability sample per shot."""
        return np.asarray(np.exp(self.errors) * self._means(shots, repeats, actual, 1, signed=True))

    def tem(self, factor: float, shots: int, repeats: int, actual: Floats | float = 1.0) -> Floats:
        """Estimates from plain shots, rescaled by the map's diagonal entry `factor`."""
        return factor * self._means(shots, repeats, actual)

    def zne(self, shots: int, repeats: int, actual: Floats | float = 1.0) -> Floats:
        """Shape (2, repeats): the signal at each gain of `zne_plan`, for `zne_estimates`."""
        plan = zip(*zne_plan(self.errors, shots), strict=True)
        return np.array([self._means(int(count), repeats, actual, g - 1) for g, count in plan])

    def program(self, actual: Floats | float, inserted: float, signed: bool) -> stim.Circuit:
        """For stim to run shot by shot, with our own errors at `inserted` times the rates."""
        sign = f" X{self._circuit.n_qubits}" if signed else ""
        factors = np.broadcast_to(actual, self._circuit.depth)
        lines = []
        for layer, channel, factor in zip(self._circuit.layers, self._noise, factors, strict=True):
            for scale, mark in ((inserted, sign), (factor, "")):
                for letters, qubits, rate in channel.to_sparse_list():
                    # A generator and its inverse both apply their Pauli with this probability.
                    chance = -math.expm1(-2 * scale * rate) / 2
                    targets = " ".join(map("{}{}".format, letters, qubits))
                    lines.append(f"E({chance:.9g}) {targets}{mark}")
            lines.append(str(to_stim(layer)))
        return stim.Circuit("\n".join([*lines, self._measurement]))

    def _means(
        self,
        shots: int,
        repeats: int,
        actual: Floats | float,
        inserted: float = 0,
        signed: bool = False,
    ) -> Floats:
        shots, repeats = whole_number("shots", shots), whole_number("repeats", repeats)
        # Each of PEC's errors also flips the sign, so those count that leave the outcome alone.
        ours = self.errors / 2 - self._flipping.sum() if signed else self._flipping.sum()
        rate = np.sum(actual * self._flipping) + inserted * ours
        flipped = self._rng.binomial(shots, -math.expm1(-2 * max(rate, 0)) / 2, repeats)
        return np.asarray(1 - 2 * flipped / shots)


def _flipping_errors(
    circuit: Circuit, noise: Sequence[NoiseLayer], measurement: str
) -> list[Array]:
    """For each layer, which generators flip the measurement. Each has a frame of its own."""
    counts = [len(layer.rates) for layer in noise]
    starts, frames = np.cumsum([0, *counts]), max(sum(counts), 1)
    simulator = stim.FlipSimulator(
        batch_size=frames, num_qubits=circuit.n_qubits, disable_stabilizer_randomization=True
    )
    for layer, channel, start in zip(circuit.layers, noise, starts, strict=False):
        for frame, (letters, qubits, _) in enumerate(channel.to_sparse_list(), start):
            for letter, qubit in zip(letters, qubits, strict=True):
                simulator.set_pauli_flip(letter, qubit_index=qubit, instance_index=frame)
        simulator.do(to_stim(layer))
    simulator.do(stim.Circuit(measurement))
    return np.split(simulator.get_measurement_flips(record_index=0), starts[1:])[:-1]


def zne_estimates(errors: float, signals: Floats, pooled: int = 1) -> Floats:
    """F(0) from every `pooled` runs of `Experiment.zne`; NaN where a signal is not positive."""
    means = signals.reshape(2, -1, pooled).mean(axis=2)
    weights = intercept_weights(zne_plan(errors, 2)[0])
    return np.asarray(np.exp(weights @ np.log(np.where(means > 0, means, np.nan))))


def zne_prediction(errors: float, damping: float, shots: int) -> tuple[float, float]:
    """The linearised error δ of F(0), and its bias if ln F(0) is normal."""
    gains, counts = zne_plan(errors, shots)
    weights, noise = intercept_weights(gains), (damping ** (-2 * gains) - 1) / counts
    variance = float(weights**2 @ noise)
    # The cap lies far past the breakdown and only keeps the exponential finite.
    return math.sqrt(variance), math.expm1(min(variance - float(weights @ noise), 400) / 2)


def log_normal_spread(linear_error: Floats) -> Floats:
    """The standard deviation of e^y, for a normal y of mean 0 and standard deviation δ."""
    return np.asarray(np.sqrt(np.exp(linear_error**2) * np.expm1(linear_error**2)))
