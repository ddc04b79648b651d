"""Local observables, beside qiskit-addon-pna: `python benchmarks/local.py [suite ...]`.

Prints Markdown tables. Run it on an idle machine; all suites take about 5 minutes, and the first
run 3 more for the references. Everything runs on one thread. `--against PYTHON` adds the times of
the qemscale that is installed for that interpreter.
"""

import argparse
import math
import os
import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import cases
import qemscale
from cases import GOAL
from measure import apart, watched
from other_version import build_with
from qemscale.core.noise import SparseTerm
from qemscale.paper.experiments.ising import Lattice, heavy_hex, kicked_ising, line
from qemscale.paper.floquet.model import Ring
from qemscale.paper.report import provenance
from qemscale.tem.observable.modified import ModifiedObservable
from qemscale.tem.operator import PauliOperator
from references import Propagated
from tables import header, row

#: The seconds after which PNA is stopped.
LIMIT = 60.0


def timed(work: Callable[[], Any]) -> tuple[Any, float, int]:
    """Like `watched`. Work of under a second is too short to time once, and gets three tries."""
    result, seconds, peak = watched(work)
    return result, min([seconds, *(watched(work)[1] for _ in range(2 * (seconds < 1)))]), peak


def build(case: cases.Case, **options: Any) -> tuple[Any, float, int]:
    problem = (case.circuit, case.noise, case.observable)
    return timed(partial(qemscale.modify_observable, *problem, **options))


def rival(case: cases.Case) -> tuple[float, float, list[SparseTerm]]:
    """PNA's bias, seconds and terms. Where its settings fall short it gets more, up to `LIMIT`."""
    import pna

    if case.name in pna.CLOSEST:
        terms, seconds = pna.mitigate(case, pna.CLOSEST[case.name], math.inf)
        return case.bias(terms), seconds, terms
    settings, bias, terms = pna.BEST[case.name], math.nan, []
    try:
        while settings.max_obs_terms < 10**6:
            terms, seconds = pna.mitigate(case, settings, LIMIT)
            if abs(bias := case.bias(terms)) <= GOAL:
                again = (pna.mitigate(case, settings, LIMIT)[1] for _ in range(2 * (seconds < 1)))
                return bias, min([seconds, *again]), terms
            errors, kept, step, atol, batch, radius = settings
            settings = pna.Settings(
                3 * errors, 3 * kept, step, atol / 3, batch // 4 + 1, radius + 1
            )
    except pna.OutOfTime:
        seconds = LIMIT
    return bias, seconds, terms


def race(chosen: Sequence[cases.Case], against: str | None) -> None:
    """We get only the tolerance, and PNA the settings that were tuned with the answer in view."""
    columns = "χ", "Stated bias", "True bias", "Overhead", "Time", "Over ours"
    header(f"Time to a bias of {GOAL}", "Case", "Side", *columns)
    # Neither side pays for its start-up, which for us is loading the compiled loops.
    deep = kicked_ising(Lattice.sampled(line(4), 0.01, cases.SEED), 20, 0.5, 0.6)
    qemscale.modify_observable(*deep, "Z0", 32)
    ratios = []
    for case in chosen:
        ours, seconds, _ = build(case, tolerance=GOAL)
        sides = {"qemscale": (ours, seconds)}
        if against:
            problem = case.circuit, case.noise, case.observable
            sides["the other version"] = build_with(against, *problem, tolerance=GOAL)
        for side, (target, own) in sides.items():
            biases = (f"{bias:.4f}" for bias in (target.bias, case.bias(target.operator)))
            facts = f"{target.overhead:.1f}", f"{own:.3g} s", f"{own / seconds:.1f}"
            row(case.name, side, target.max_bond, *biases, *facts)
        bias, own, terms = rival(case)
        theirs = ModifiedObservable(_operator(terms, ours.n_qubits), ours.observable, 0.0, 1)
        more = "" if abs(bias) <= GOAL else "more than "
        facts = f"{theirs.overhead:.1f}", f"{more}{own:.3g} s", f"{more}{own / seconds:.1f}"
        row(case.name, "PNA", "", "", f"{bias:.4f}", *facts)
        ratios += [] if case.name in cases.HELD_OUT else [own / seconds]
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"\nOver PNA, in the geometric mean of the cases that are not held out: {mean:.1f}")


def _operator(terms: Sequence[SparseTerm], n_qubits: int) -> PauliOperator:
    labels = {" ".join(map("{}{}".format, *term[:2])) or "I0": term[2] for term in terms}
    qubits = sorted({qubit for term in terms for qubit in term[1]})
    return PauliOperator.from_terms(labels, n_qubits, qubits)


def accuracy(chosen: Sequence[cases.Case]) -> None:
    columns = ("Ideal", "Unmitigated", "True bias", "± reference", "Stated", "Time")
    header("At χ = 32", "Case", *columns)
    for case in chosen:
        target, seconds, _ = build(case, max_bond=32)
        quick, fine = (case.bias(target.operator, fine) for fine in (False, True))
        values = (case.ideal, case.noisy, fine, abs(fine - quick), target.bias)
        row(case.name, *(f"{value:.5f}" for value in values), f"{seconds:.2f} s")


def far_qubits() -> None:
    """Case C, and the same with a lattice ten times its size coupled to its first qubit."""
    header("Case C at χ = 16", "Qubits", "Time", "Peak")
    device = cases.device()
    far, shift = Lattice.sampled(heavy_hex(21, 47), 0.02, cases.SEED), device.n_qubits
    layers, noise = [], []
    for index, channel in enumerate(far.noise):
        layers.append(device.layers[index] + [(a + shift, b + shift) for a, b in far.layers[index]])
        terms = [(p, [q + shift for q in on], rate) for p, on, rate in channel.to_sparse_list()]
        terms += device.noise[index].to_sparse_list()
        noise.append(qemscale.NoiseLayer.from_sparse_list(terms, shift + far.n_qubits))
    idle = next(pairs for pairs in layers if {0, shift}.isdisjoint(set().union(*pairs)))
    idle.append((0, shift))
    for lattice in (device, Lattice(layers, noise)):
        problem = (*kicked_ising(lattice, *cases.C_STEPS), cases.load("C").observable)
        seconds, peak = apart(partial(_cost, *problem, 16))
        row(len(set().union(*lattice.pairs)), f"{seconds:.3f} s", f"{peak / 1e6:.0f} MB")


def _cost(*arguments: Any) -> tuple[float, int]:
    """The least seconds of five builds, and the first one's peak."""
    runs = [watched(partial(qemscale.modify_observable, *arguments)) for _ in range(5)]
    return min(seconds for _, seconds, _ in runs), runs[0][2]


def ring() -> None:
    header("The compiled 122-qubit ring, L = 91, at χ = 16", "Function", "Time", "Peak")
    model = Ring(122, 30, math.pi / 4, 1.5, 2.63)
    circuit = model.compiled()
    noise = qemscale.sample_noise(122, circuit.depth, 0.0014, cases.SEED, ring=True)
    works: dict[str, Callable[..., Any]] = {
        "build_tem": partial(qemscale.build_tem, circuit, noise),
        "modify_observable, parity": partial(qemscale.modify_observable, circuit, noise, "Z" * 122),
    }
    for name, work in works.items():
        _, seconds, peak = watched(partial(work, 16))
        row(name, f"{seconds:.1f} s", f"{peak / 1e6:.0f} MB")


def hamiltonian() -> None:
    header("An Ising energy on 50 × 12 at χ = 16", "Built", "Time", "Stated bias")
    problem = kicked_ising(Lattice.sampled(line(50), 0.005, cases.SEED), 6, 0.5, 0.6)
    energy = dict.fromkeys(_ising_terms(50), 1.0)
    for name, parts in (("as one sum", [energy]), ("term by term", list(energy))):
        runs = [watched(partial(qemscale.modify_observable, *problem, part, 16)) for part in parts]
        seconds, bias = sum(run[1] for run in runs), sum(run[0].bias for run in runs)
        row(f"{len(energy)} terms {name}", f"{seconds:.1f} s", f"{bias:.3f}")


def magnetisation() -> None:
    header("The mean of Z on 127 qubits of heavy hex, 5 steps, χ = 8", "Time", "Stated", "True")
    problem = kicked_ising(Lattice.sampled(heavy_hex(), 0.01, cases.SEED), 5, 0.5, 0.6)
    mean = {f"Z{qubit}": 1 / 127 for qubit in range(127)}
    target, seconds, _ = watched(partial(qemscale.modify_observable, *problem, mean, 8))
    strings, weights = 3 * np.eye(127, dtype=np.uint8), np.full(127, 1 / 127)
    ideal = Propagated(problem[0], None).total(strings, weights)
    true = Propagated(*problem).mean(target.operator) - ideal
    row(f"{seconds:.1f} s", f"{target.bias:.4f}", f"{true:.4f}")


def _ising_terms(n_qubits: int) -> Iterator[str]:
    """ZZ on each bond, X on each qubit, and a Z that pins one end."""
    yield from (f"Z{qubit} Z{qubit + 1}" for qubit in range(n_qubits - 1))
    yield from (f"X{qubit}" for qubit in range(n_qubits))
    yield "Z0"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help="race, accuracy, far, ring, hamiltonian, mean")
    parser.add_argument("--against", metavar="PYTHON")
    parser.add_argument("--cases", nargs="+", choices=cases.NAMES, default=cases.NAMES)
    options = parser.parse_args()
    chosen = [cases.load(name) for name in options.cases]
    suites: dict[str, Callable[[], None]] = {
        "race": partial(race, chosen, options.against),
        "accuracy": partial(accuracy, chosen),
        "far": far_qubits,
        "ring": ring,
        "hamiltonian": hamiltonian,
        "mean": magnetisation,
    }
    if unknown := set(options.suites) - set(suites):
        parser.error(f"no suite is called {min(unknown)}")
    # PNA's Rust code reads this when it is first used.
    os.environ["RAYON_NUM_THREADS"] = "1"
    print(f"{provenance.hardware()}; {'learned' if cases.LEARNED.exists() else 'sampled'} noise")
    with threadpool_limits(1):
        for name in options.suites or suites:
            suites[name]()


if __name__ == "__main__":
    main()
