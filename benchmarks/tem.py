"""The TEM kernel against quimb's `gate_split`: `python benchmarks/tem.py [suite ...]`.

Prints Markdown tables. Run it on an idle machine; all suites take about 40 minutes.
"""

import argparse
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache

from threadpoolctl import threadpool_limits

import measure
from measure import Case
from qemscale.paper.maps.speed import product_rate
from qemscale.paper.report import provenance
from tables import header, row

#: quimb's decompositions, apart from "rsvd", "isvd" and "svds", which are slower than "svd".
QUIMB = ("svd", "svd:eig", "svd:rand")
#: What quimb is offered, cheapest first: single precision, and a cutoff as a share of the error.
SHORTCUTS = ((True, 1e-2), (True, 1e-3), (False, 1e-2), (False, 1e-3), (False, 0.0))
#: A method counts as equally accurate if its error is at most this multiple of swept SVD's.
EQUAL = 1.05

timed = cache(measure.measure)


def attempts(case: Case, method: str, target: float) -> Iterator[Case]:
    """A quimb method with ever fewer shortcuts, until it matches the error `target`."""
    for single, share in SHORTCUTS:
        case = replace(case, method=f"quimb {method}", single=single, cutoff=share * target)
        yield case
        if timed(case).error <= EQUAL * target:
            return


def compare(title: str, cases: Iterable[Case], flops: float) -> None:
    """Errors are judged against swept SVD in double precision, without a cutoff."""
    columns = ("Time", "÷ ours", "Median error", "÷ SVD's", "Peak", "Map", "Of product rate")
    header(title, "ε", "χ", "Method", "Precision", "Cutoff", *columns)
    summary = []
    for case in cases:
        plain = replace(case, method="quimb svd")
        ours, svd = timed(case), timed(plain)
        rivals = [plain, *(run for method in QUIMB for run in attempts(case, method, svd.error))]
        for run in [case, *rivals]:
            result = timed(run)
            settings = (run.method, "single" if run.single else "double", f"{run.cutoff:.0e}")
            row(
                case.error_rate,
                case.max_bond,
                *(("**qemscale**", "", "") if run is case else settings),
                f"{result.seconds:.2f} s",
                f"{result.seconds / ours.seconds:.1f}",
                f"{result.error:.3g}",
                f"{result.error / svd.error:.2f}",
                f"{result.peak_bytes / 1e6:.0f} MB",
                f"{result.map_bytes / 1e6:.0f} MB",
                f"{result.operations / result.seconds / flops:.0%}",
            )
        best = min(r.seconds for r in map(timed, rivals) if r.error <= EQUAL * svd.error)
        summary.append(f"{best / ours.seconds:.1f}× (ε = {case.error_rate}, χ = {case.max_bond})")
    print("\nAgainst quimb's fastest method of equal accuracy:", "; ".join(summary))


def threads() -> None:
    header("Two threads at 30×30, χ = 256", "ε", "One", "Two", "Speed-up", "Same numbers")
    for rate in (0.002, 0.022):
        one, two = (timed(Case(error_rate=rate, threads=count)) for count in (1, 2))
        same = "yes" if one.error == two.error else "no"
        row(
            rate,
            f"{one.seconds:.2f} s",
            f"{two.seconds:.2f} s",
            f"{one.seconds / two.seconds:.2f}",
            same,
        )


def scaling() -> None:
    header("Scaling at ε = 0.0016", "N", "L", "χ", "Time", "Per qubit and layer", "Peak", "Map")
    sizes = [(50, 50, 64), (100, 50, 64), (100, 100, 64), (200, 100, 64)]
    for n_qubits, depth, bond in [*sizes, *((30, 60, bond) for bond in (64, 128, 256, 512))]:
        result = timed(Case("auto", n_qubits, depth, 0.0016, bond))
        each = f"{1e3 * result.seconds / (n_qubits * depth):.2f} ms"
        memory = (f"{size / 1e6:.0f} MB" for size in (result.peak_bytes, result.map_bytes))
        row(n_qubits, depth, bond, f"{result.seconds:.1f} s", each, *memory)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help="clifford, threshold, general, threads, scaling")
    parser.add_argument("--bonds", type=int, nargs="+", default=[64, 128], help="of clifford")
    parser.add_argument(
        "--rates", type=float, nargs="+", default=[0.002, 0.022], help="values of ε"
    )
    options = parser.parse_args()
    with threadpool_limits(1):
        flops = product_rate()
    rates = options.rates
    square = [Case(error_rate=rate, max_bond=bond) for bond in options.bonds for rate in rates]
    shallow = [Case(depth=16, error_rate=rate, max_bond=192) for rate in rates]
    doped = [Case(n_qubits=20, depth=20, max_bond=32, clifford=False)]
    suites = {
        "threads": threads,
        "clifford": lambda: compare("Clifford circuit, 30×30", square, flops),
        "threshold": lambda: compare("Past the threshold, 30×16", shallow, flops),
        "general": lambda: compare("Non-Clifford circuit, 20×20", doped, flops),
        "scaling": scaling,
    }
    if unknown := set(options.suites) - set(suites):
        parser.error(f"no suite is called {min(unknown)}")
    print(f"{provenance.hardware()}; {flops / 1e9:.0f} GFLOPS per core in double precision")
    for name in options.suites or suites:
        suites[name]()


if __name__ == "__main__":
    main()
