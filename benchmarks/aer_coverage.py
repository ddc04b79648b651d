"""How often TemEstimator's two-sigma bars hold the ideal value, on the device of aer_device.py.

    python benchmarks/aer_coverage.py [seeds]

Each seed is a whole job with its own twirls, bases, calibration and shots, and takes about 2 s.
"""

import sys
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

import aer_device
from aer_device import observable
from qemscale.arrays import Array, Floats
from qemscale.qiskit import TemEstimator

STEPS, KICK, MAX_BOND, PRECISION = 3, 0.3, 16, 0.1
OBSERVABLES = {
    "Z62": observable(("Z", [62], 1)),
    "Z60": observable(("Z", [60], 1)),
    "Z63 Z64": observable(("ZZ", [63, 64], 1)),
    "mean Z": observable(*(("Z", [qubit], 1 / 8) for qubit in aer_device.QUBITS)),
}


class Runs(NamedTuple):
    """Arrays of shape (seeds, observables). The errors are values less the ideal ones."""

    errors: Floats
    stds: Floats
    biases: Floats
    raw_errors: Floats

    @classmethod
    def of(cls, seeds: Iterable[int]) -> "Runs":
        model, learned = aer_device.device()
        pub = (aer_device.kicked_ising(STEPS), list(OBSERVABLES.values()), [KICK])
        ideal = [aer_device.ideal(STEPS, KICK, item) for item in OBSERVABLES.values()]
        rows = []
        for seed in seeds:
            sampler = aer_device.sampler(model, seed)
            estimator = TemEstimator(sampler, learned, "after", max_bond=MAX_BOND, seed=seed)
            (result,) = estimator.run([pub], precision=PRECISION).result()
            bias, raw = result.metadata["bias"], result.metadata["unmitigated_evs"]
            rows.append([result.data.evs - ideal, result.data.stds, bias, raw - ideal])
        return cls(*np.swapaxes(rows, 0, 1))

    @property
    def covered(self) -> Array:
        return np.abs(self.errors) <= 2 * self.stds + self.biases


def report(runs: Runs) -> None:
    print(
        "| Observable | Unmitigated error | Mean error | Spread | Stated error | Stated bias "
        "| Covered | Without the bias |\n" + "|---" * 8 + "|"
    )
    for name, covered, errors, stds, biases, raw in zip(
        OBSERVABLES, runs.covered.T, *(array.T for array in runs), strict=True
    ):
        spread = errors.std(ddof=1)
        print(
            f"| {name} | {raw.mean():.3f} | {errors.mean():.3f} ± {spread / len(raw) ** 0.5:.3f} "
            f"| {spread:.3f} | {np.sqrt(np.mean(stds**2)):.3f} | {biases.mean():.3f} "
            f"| {covered.mean():.1%} | {np.mean(np.abs(errors) <= 2 * stds):.1%} |"
        )
    print(f"{runs.covered.mean():.1%} of {runs.covered.size} bars hold the ideal value")


if __name__ == "__main__":
    report(Runs.of(range(int(sys.argv[1]) if sys.argv[1:] else 200)))
