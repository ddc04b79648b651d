"""How well `bias` covers the true one: `python benchmarks/bias.py [small] [wide] [tolerance]`.

The factors in qemscale/tem/observable/bias.py were fitted on other seeds than these. All three
suites take about 8 minutes.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

import qemscale
from bias_suite import make_case
from qemscale.tem.observable.prospect import HopelessBuildWarning
from tables import header, row
from wide_suite import make_wide_case

#: Below this nothing was truncated, and the ratio of two rounding errors says nothing.
EXACT = 1e-5
#: The tolerance of the last suite, as a share of the observable's size, and its largest χ.
TOLERANCE, LAST_BOND = 0.01, 48


class Outcome(NamedTuple):
    #: The rows that the case counts in, from the coarsest grouping to the finest.
    groups: tuple[str, ...]
    true: float
    stated: float


def small() -> Iterator[Outcome]:
    for case in map(make_case, range(301, 600, 2)):
        problem = case.circuit, case.noise, case.observable
        target = qemscale.modify_observable(*problem, case.max_bond)
        groups = case.family, case.graph, case.kind, "uneven noise" if case.uneven else "even noise"
        yield Outcome(groups, abs(case.true_bias(target.operator)), target.bias)


def wide() -> Iterator[Outcome]:
    """The reference's own uncertainty is added to the true bias."""
    for case in map(make_wide_case, range(1, 160, 2)):
        problem = case.circuit, case.noise, case.observable
        target = qemscale.modify_observable(*problem, case.max_bond)
        true, uncertainty = case.judge(target.operator)
        groups = case.family, f"{case.circuit.depth // 10 * 10:3} layers or a few more"
        yield Outcome(groups, abs(true) + uncertainty, target.bias)


def tolerance() -> Iterator[Outcome]:
    """Stopping once the stated bias is small enough favours the builds where it is too small."""
    for case in (make_case(seed, (7, 8)) for seed in range(751, 900, 2)):
        goal = TOLERANCE * sum(map(abs, case.observable.values()))
        problem = case.circuit, case.noise, case.observable
        with warnings.catch_warnings(action="ignore"):
            target = qemscale.modify_observable(*problem, LAST_BOND, tolerance=goal)
        yield Outcome((case.family,), abs(case.true_bias(target.operator)), target.bias)


def report(title: str, outcomes: Iterable[Outcome]) -> None:
    groups = defaultdict(list)
    for outcome in outcomes:
        for key in enumerate(("all", *outcome.groups)):
            groups[key].append((outcome.true, outcome.stated))
    header(title, "Cases", "Number", "Covered", "Median stated ÷ true", "Worst true ÷ stated")
    for (_, name), results in sorted(groups.items()):
        true, stated = np.array(results).T
        excess = np.median((stated / np.maximum(true, 1e-300))[stated > EXACT])
        worst = np.max(true / np.maximum(stated, EXACT))
        # A circuit that came out Clifford states 0, and the reference has rounding of its own.
        covered = np.mean(true <= stated + 1e-12)
        row(name.strip(), len(true), f"{covered:.1%}", f"{excess:.1f}", f"{worst:.2f}")


def main() -> None:
    suites = {suite.__name__: suite for suite in (small, wide, tolerance)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=", ".join(suites))
    options = parser.parse_args()
    if unknown := set(options.suites) - set(suites):
        parser.error(f"no suite is called {min(unknown)}")
    warnings.simplefilter("ignore", HopelessBuildWarning)
    for name in options.suites or suites:
        report(f"The stated bias against the true one: {name}", suites[name]())


if __name__ == "__main__":
    main()
