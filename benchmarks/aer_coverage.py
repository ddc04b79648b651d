"""How often the estimators' two-sigma bars hold the ideal value, on the device of aer_device.py.

    python benchmarks/aer_coverage.py [seeds] [technique ...]

Each seed is a whole job with its own twirls, bases, calibration and shots, and takes about 2 s.
A technique is one of MitigatedEstimator's, or TemEstimator, which is the default.
"""

import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

import aer_device
from aer_device import observable
from qemscale.arrays import Array, Floats
from qemscale.qiskit import MitigatedEstimator, TemEstimator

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
    def of(cls, seeds: Iterable[int], technique: str = "TemEstimator") -> "Runs":
        model, learned = aer_device.device()
        pub = (aer_device.kicked_ising(STEPS), list(OBSERVABLES.values()), [KICK])
        ideal = [aer_device.ideal(STEPS, KICK, item) for item in OBSERVABLES.values()]
        rows = []
        for seed in seeds:
            sampler = aer_device.sampler(model, seed)
            options: dict[str, Any] = {"max_bond": MAX_BOND, "seed": seed, "check": False}
            estimator: MitigatedEstimator
            if technique == "TemEstimator":
                estimator = TemEstimator(sampler, learned, "after", **options)
            else:
                estimator = MitigatedEstimator(sampler, learned, "after", technique, **options)
            (result,) = estimator.run([pub], precision=PRECISION).result()
            bias, raw = result.metadata["bias"], result.metadata["unmitigated_evs"]
            rows.append([result.data.evs - ideal, result.data.stds, bias, raw - ideal])
        return cls(*np.swapaxes(rows, 0, 1))

    @property
    def covered(self) -> Array:
        return np.abs(self.errors) <= 2 * self.stds + self.biases


def main(seeds: int, techniques: list[str]) -> None:
    """Each error is a root mean square over the seeds and the observables."""
    print("| Technique | Unmitigated error | Error | Stated error | Stated bias | Covered |")
    print("|---" * 6 + "|")
    for technique in techniques:
        runs = Runs.of(range(seeds), technique)
        columns = runs.raw_errors, runs.errors, runs.stds, runs.biases
        cells = " | ".join(f"{np.sqrt(np.nanmean(column**2)):.3f}" for column in columns)
        print(
            f"| {technique} | {cells} | {runs.covered.sum()} of {runs.covered.size} |", flush=True
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:] or ["TemEstimator"])
