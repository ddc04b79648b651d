"""PEC, ZNE and TEM on shots that stim samples, one Pauli frame per shot."""

import math
from collections.abc import Sequence

import numpy as np
import stim

from qemscale.arrays import Floats
from qemscale.core import paulis
from qemscale.core.circuit import Circuit
from qemscale.core.noise import NoiseLayer, check_noise
from qemscale.errors import InputError, whole_number
from qemscale.formats.stim_circuit import to_stim
from qemscale.theory.extrapolation import intercept_weights, zne_plan

# Each noise instruction has a set-up cost, which a batch of this many shots hides.
_BATCH = 2**17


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
        self._rng, self._n_qubits = rng, circuit.n_qubits
        self._gates = [str(to_stim(layer)) for layer in circuit.layers]
        self._rates = [layer.rates for layer in noise]
        self._generators = [
            [" ".join(map("{}{}".format, *term[:2])) for term in layer.to_sparse_list()]
            for layer in noise
        ]
        # One more qubit holds PEC's sign. Its Z joins the observable, so each outcome is signed.
        self._measurement = "MPP " + "*".join([*factors, f"Z{circuit.n_qubits}"])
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
        """The circuit with the device's errors and, at `inserted` times the rates, our own."""
        sign = f" X{self._n_qubits}" if signed else ""
        factors = np.broadcast_to(actual, len(self._gates))
        lines = []
        for gates, rates, generators, factor in zip(
            self._gates, self._rates, self._generators, factors, strict=True
        ):
            for scale, mark in ((inserted, sign), (factor, "")):
                # A generator and its inverse both apply their Pauli with this probability.
                chances = (-np.expm1(-2 * scale * rates) / 2).tolist()
                pairs = zip(chances, generators, strict=True)
                lines += [f"E({chance:.9g}) {targets}{mark}" for chance, targets in pairs if chance]
            lines.append(gates)
        return stim.Circuit("\n".join([*lines, self._measurement]))

    def _means(
        self,
        shots: int,
        repeats: int,
        actual: Floats | float,
        inserted: float = 0,
        signed: bool = False,
    ) -> Floats:
        total = whole_number("shots", shots) * whole_number("repeats", repeats)
        program = self.program(actual, inserted, signed)
        batch = math.ceil(total / math.ceil(total / _BATCH))
        simulator = stim.FlipSimulator(
            batch_size=batch,
            disable_stabilizer_randomization=True,
            seed=int(self._rng.integers(2**63)),
        )
        flips = np.zeros(repeats)
        for start in range(0, total, batch):
            simulator.clear()
            simulator.do(program)
            packed = simulator.get_measurement_flips(record_index=0, bit_packed=True)
            bits = np.unpackbits(packed, count=min(batch, total - start), bitorder="little")
            flips += np.bincount((start + np.flatnonzero(bits)) // shots, minlength=repeats)
        return np.asarray(1 - 2 * flips / shots)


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
