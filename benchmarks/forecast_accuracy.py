"""The forecast against exact values: `python benchmarks/forecast_accuracy.py`, in 2 minutes.

Its constants were fitted on the even seeds, and this reports on the odd ones. `--kim FOLDER`
compares it with the hardware of Kim et al., from fig4b_measured.csv and fig4b_published_fits.csv.
"""

import argparse
import csv
import math
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from forecast_suite import kim_circuit, make_case
from qemscale.core.causal import causal_cone
from qemscale.core.noise import realised_error_rate
from qemscale.core.paulis import encode
from qemscale.forecast.signal import forecast
from tables import header, row

Z62 = {"I" * 62 + "Z" + "I" * 64: 1.0}
#: Below this share of the observable's norm, the ideal value gives no K to compare with.
SMALLEST = 0.05


def suite() -> None:
    groups: dict[tuple[int, str], list[list[float]]] = defaultdict(list)
    for case in map(make_case, range(1, 288, 2)):
        problem, ideal = (case.circuit, case.noise, case.terms), case.exact(0)
        found = {f"{n} strings": forecast(*problem, max_strings=n) for n in (100, 1000, 10000)}
        if abs(ideal) < SMALLEST * math.hypot(*case.terms.values()):
            continue
        damping = case.exact(1) / ideal
        measured = np.flatnonzero(encode(case.terms, case.circuit.n_qubits).any(axis=0))
        area = causal_cone(case.circuit, measured).sum()
        law = math.exp(-realised_error_rate(case.noise) * area / 2)
        # The simplest rival propagates nothing, and damps the observable as it stands.
        strings = encode(case.terms, case.circuit.n_qubits)
        logs = sum(layer.log_fidelity(strings) for layer in case.noise)
        fixed = np.average(np.exp(logs), weights=np.square(list(case.terms.values())))
        for name, result in found.items():
            low, high = result.damping_range
            scores = [
                result.converged,
                1 / 1.3 < damping / result.damping < 1.3,
                low * (1 - 1e-9) <= damping <= high * (1 + 1e-9),
                abs(result.ideal - ideal) <= result.ideal_error + 1e-9,
                1 / 1.3 < damping / law < 1.3,
                1 / 1.3 < damping / fixed < 1.3,
                high / low,
            ]
            groups[0, name].append(scores)
            if name == "1000 strings":
                groups[2, case.family].append(scores)
                if not result.converged:
                    groups[1, "1000 strings, not converged"].append(scores)
    columns = "Converged", "K within 1.3", "K in range", "Ideal in range"
    rivals = "The law's K within 1.3", "A fixed observable's"
    header(
        "The forecast against exact values",
        "Cases",
        "Number",
        *columns,
        *rivals,
        "Median high ÷ low",
    )
    for (_, name), results in sorted(groups.items(), key=lambda item: item[0][0]):
        shares = (f"{share:.0%}" for share in np.mean(results, axis=0)[:-1])
        row(name, len(results), *shares, f"{np.median(results, axis=0)[-1]:.2f}")


def _column(path: Path, name: str) -> dict[float, float]:
    """By the kick θ, at the gain 1."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = [line for line in csv.DictReader(file) if float(line.get("gain", 1)) == 1]
    return {float(line["observable"].removeprefix("theta=")): float(line[name]) for line in rows}


def hardware_dampings(folder: Path) -> dict[float, float]:
    """The measured value over the published exponential extrapolation."""
    measured = _column(folder / "fig4b_measured.csv", "value")
    fitted = _column(folder / "fig4b_published_fits.csv", "exponential")
    return {kick: measured[kick] / fitted[kick] for kick in measured}


def matching_error_rate(folder: Path) -> float:
    """The ε that gives the measured value with no kick, where the ideal one is 1."""
    measured = _column(folder / "fig4b_measured.csv", "value")[0.0]
    return 0.01 * math.log(measured) / math.log(forecast(*kim_circuit(0, 0.01), Z62).damping)


def experiment(folder: Path) -> None:
    rate = matching_error_rate(folder)
    constant = _column(folder / "fig4b_measured.csv", "value")[0.0]
    columns = "θ", "Hardware's K", "K at θ = 0", "Forecast", "Range", "Ideal value", "CPU seconds"
    header(f"Z62 on 127 qubits × 60 layers, at ε = {rate:.3%}", *columns)
    for kick, hardware in hardware_dampings(folder).items():
        if kick <= 0.8:
            started = time.process_time()
            found = forecast(*kim_circuit(kick, rate), Z62)
            span = "{:.2f} to {:.2f}".format(*found.damping_range)
            ideal = f"{found.ideal:.3f} ± {found.ideal_error:.2g}"
            seconds = f"{time.process_time() - started:.1f}"
            dampings = (f"{value:.2f}" for value in (hardware, constant, found.damping))
            row(kick, *dampings, span, ideal, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kim", type=Path, metavar="FOLDER")
    if (folder := parser.parse_args().kim) is None:
        suite()
    else:
        experiment(folder)


if __name__ == "__main__":
    main()
