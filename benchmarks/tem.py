"""The TEM kernel against quimb's `gate_split`: `python benchmarks/tem.py [suite ...]`.

Prints Markdown tables. Run it on an idle machine. The first run takes about 15 minutes more, to
find the plain SVD's errors and quimb's best settings, which it keeps for later ones.
"""

import argparse
import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import cache
from importlib.metadata import version

import numpy as np
from threadpoolctl import threadpool_limits

import doped
import measure
from measure import Case, Measurement
from qemscale.paper.maps.flops import product_rate
from qemscale.paper.report import provenance
from references import CACHE
from tables import header, row

#: What quimb is offered, cheapest first: single precision, and a cutoff as a share of the error.
SHORTCUTS = ((True, 3e-2), (True, 1e-2), (True, 1e-3), (False, 1e-2), (False, 1e-3), (False, 0.0))
#: A method counts as equally accurate if its error is at most this multiple of swept SVD's.
EQUAL = 1.05
RATES = (0.002, 0.022)

timed = cache(measure.measure)


def tried(case: Case) -> Measurement:
    """One run of quimb, which is remembered on disk."""
    observables = measure.STABILIZERS if case.clifford else doped.OBSERVABLES
    key = json.dumps([asdict(case), observables, version("quimb")])
    path = CACHE / f"tem-{hashlib.sha256(key.encode()).hexdigest()[:16]}.json"
    if not path.exists():
        result = measure.measure(case, tries=1)
        CACHE.mkdir(exist_ok=True)
        path.write_text(json.dumps(result))
    return Measurement(*json.loads(path.read_text()))


def plain(case: Case) -> Case:
    """Swept SVD in double precision, without a cutoff."""
    return replace(case, method="quimb svd")


def rival(case: Case) -> Case:
    """quimb's quickest settings that match the plain SVD's error, chosen with that in view."""
    best = plain(case)
    target = tried(best).error
    for method in measure.QUIMB:
        for single, share in SHORTCUTS:
            run = replace(case, method=f"quimb {method}", single=single, cutoff=share * target)
            if tried(run).seconds > tried(best).seconds:
                break  # Fewer shortcuts would be slower still.
            if tried(run).error <= EQUAL * target:
                best = run
                break
    return best


def compare(title: str, cases: Sequence[Case]) -> None:
    with threadpool_limits(1):
        rates = {kind: product_rate(kind) for kind in "fd"}
    ours = ("Our time", "÷ products'", "Error ÷ SVD's", "Peak", "Map")
    theirs = ("quimb's best", "Its time", "Its error ÷ SVD's", "Speed-up", "Plain `svd`")
    header(title, "N × L", "ε", "χ", *ours, *theirs)
    for case in cases:
        best, svd = rival(case), tried(plain(case))
        result, other = timed(case), timed(best)
        products = sum(count / rates[kind] for kind, count in measure.operations(case).items())
        precision = "single" if best.single else "double"
        row(
            f"{case.n_qubits} × {case.depth}",
            case.error_rate,
            case.max_bond,
            f"{result.seconds:.2f} s",
            f"{result.seconds / products:.2f}",
            f"{result.error / svd.error:.3f}",
            f"{result.peak_bytes / 1e6:.0f} MB",
            f"{result.map_bytes / 1e6:.0f} MB",
            f"{best.method.removeprefix('quimb ')}, {precision}, cutoff {best.cutoff:.0e}",
            f"{other.seconds:.2f} s",
            f"{other.error / svd.error:.3f}",
            f"{other.seconds / result.seconds:.1f}",
            f"{svd.seconds:.0f} s",
        )
    print(f"\nProducts: {rates['f'] / 1e9:.0f} GFLOPS in single, {rates['d'] / 1e9:.0f} in double")


def drawn(count: int) -> Iterator[Case]:
    """Settings on which nothing was tuned, from χ under the threshold to far past it."""
    rng = np.random.default_rng(2403)
    for seed in range(100, 100 + count):
        n_qubits, depth = (int(rng.choice(sizes)) for sizes in ([12, 16, 24, 30], [10, 14, 20, 26]))
        rate, bond = float(rng.choice([0.002, 0.007, 0.022])), int(rng.choice([32, 64, 96, 160]))
        yield Case("auto", n_qubits, depth, rate, bond, seed=seed)


def seeds(cases: Iterable[Case]) -> None:
    header("Error ÷ the plain SVD's on other circuits", "N × L", "ε", "χ", "Seed", "Ratio")
    ratios = []
    for case in cases:
        ratios.append(timed(case, 1).error / tried(plain(case)).error)
        size = f"{case.n_qubits} × {case.depth}"
        row(size, case.error_rate, case.max_bond, case.seed, f"{ratios[-1]:.3f}")
    within = f"{sum(ratio <= EQUAL for ratio in ratios)} of {len(ratios)} within {EQUAL}"
    print(f"\n{within}; median {np.median(ratios):.3f}, worst {max(ratios):.3f}")


def threads() -> None:
    header("Two threads at 30×30, χ = 256", "ε", "One", "Two", "Speed-up", "Same numbers")
    for rate in RATES:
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
    names = "clifford, threshold, large, general, seeds, threads, scaling"
    parser.add_argument("suites", nargs="*", help=names)
    parser.add_argument("--bonds", type=int, nargs="+", default=[64, 128], help="of clifford")
    parser.add_argument("--rates", type=float, nargs="+", default=RATES, help="values of ε")
    options = parser.parse_args()
    rates = options.rates
    square = [Case(error_rate=rate, max_bond=bond) for bond in options.bonds for rate in rates]
    shallow = [Case(depth=16, error_rate=rate, max_bond=192) for rate in rates]
    # Small circuits that fill this χ: barely, and for most of their layers.
    large = [Case("auto", 14, 14, 0.022, 512), Case("auto", 12, 44, 0.002, 512)]
    general = [Case(n_qubits=20, depth=20, max_bond=32, clifford=False)]
    suites = {
        "clifford": lambda: compare("Clifford circuit", square),
        "threshold": lambda: compare("Past the threshold", shallow),
        "large": lambda: compare("Large χ", large),
        "general": lambda: compare("Non-Clifford circuit", general),
        "seeds": lambda: seeds(drawn(30)),
        "threads": threads,
        "scaling": scaling,
    }
    if unknown := set(options.suites) - set(suites):
        parser.error(f"no suite is called {min(unknown)}")
    print(provenance.hardware())
    for name in options.suites or suites:
        suites[name]()


if __name__ == "__main__":
    main()
