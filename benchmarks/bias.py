"""How well `bias` covers the true one: `python benchmarks/bias.py [--fitted]`, in 3 minutes.

The rule in qemscale/tem/observable/bias.py was fitted on the even seeds below 300. This reports
on the odd ones, or with `--fitted` on the even ones.
"""

import argparse
from collections import defaultdict

import numpy as np

import qemscale
from bias_suite import make_case
from tables import header, row

#: Below this nothing was truncated, and the ratio of two rounding errors says nothing.
EXACT = 1e-6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fitted", action="store_true")
    groups: dict[tuple[int, str], list[tuple[float, float]]] = defaultdict(list)
    for case in map(make_case, range(0 if parser.parse_args().fitted else 1, 300, 2)):
        problem = case.circuit, case.noise, case.observable
        target = qemscale.modify_observable(*problem, case.max_bond)
        noise = "uneven noise" if case.uneven else "even noise"
        for key in enumerate(("all", case.family, case.graph, case.kind, noise)):
            groups[key].append((abs(case.true_bias(target.operator)), target.bias))

    columns = ("Number", "Covered", "Median stated ÷ true", "Worst true ÷ stated")
    header("The stated bias against the true one", "Cases", *columns)
    for (_, name), results in sorted(groups.items()):
        true, stated = np.array(results).T
        excess = np.median((stated / np.maximum(true, 1e-300))[stated > EXACT])
        worst = np.max(true / np.maximum(stated, EXACT))
        # A circuit that came out Clifford states 0, and the reference has rounding of its own.
        covered = np.mean(true <= stated + 1e-12)
        row(name, len(true), f"{covered:.1%}", f"{excess:.1f}", f"{worst:.2f}")


if __name__ == "__main__":
    main()
