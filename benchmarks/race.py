"""The race of the techniques on `race_suite`, for the tables of docs/benchmarks.md.

    python benchmarks/race.py            # the half that nothing was tuned on
    python benchmarks/race.py --tuning   # the other half

No shots are simulated: see `qemscale.paper.experiments.exact_device`. Builds of M†[O] are kept on
disk until TEM's source changes.
"""

import argparse
import hashlib
import math
import warnings
from collections import Counter
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import qemscale
from qemscale.forecast.signal import forecast
from qemscale.paper.experiments.exact_device import ExactDevice, Score
from qemscale.paper.experiments.textbook import textbook_pec, textbook_zne
from qemscale.techniques import TECHNIQUES, Designer
from qemscale.techniques.design import Allowance
from qemscale.techniques.designer import SHOTS_PER_CIRCUIT
from race_suite import SIZE, SOLVERS, RaceCase, make_case
from references import CACHE
from tables import header, row

CIRCUITS = (320, 3200, 32000)
#: The largest χ, by solver. The long chains would take most of the time.
MAX_BONDS = {"dense": 32, "paths": 32, "fermions": 16}
#: The rival ZNE takes the best of these second gains, with the answer known.
RIVAL_GAINS = (1.5, 2.0, 3.0, 6.0)


class Heat(NamedTuple):
    """One case at one number of shots."""

    seed: int
    family: str
    converged: bool
    shots: int
    scores: dict[str, Score]
    #: The standard error with no mitigation.
    shot_noise: float

    def ratio(self, *rivals: str) -> float:
        """The automatic choice's error over the least of the rivals'."""
        return self.scores["auto"].error / min(self.scores[name].error for name in rivals)


def run_case(seed: int) -> list[Heat]:
    case = make_case(seed)
    problem = (case.circuit, case.noise, case.observable)
    device = ExactDevice(*problem, SOLVERS[case.solver](case.circuit, case.observable))
    seen = forecast(*problem, max_strings=case.max_strings)
    build, bond = partial(_built, seed, case), MAX_BONDS[case.solver]
    designer = Designer(*problem, seen, build, max_bond=bond, build_seconds=math.inf)
    rng, heats = np.random.default_rng(seed), []
    for circuits in CIRCUITS:
        allowance = Allowance(circuits, SHOTS_PER_CIRCUIT)
        designs = designer.compare(allowance.shots, circuits)
        scores = {name: device.score(design, rng) for name, design in designs.items()}
        scores["auto"] = device.score_automatic(designer, allowance.shots, circuits, rng)
        scores["plain PEC"] = device.score(textbook_pec(device, allowance), rng)
        scores["plain ZNE"] = min(
            device.score(textbook_zne(device, allowance, gain), rng) for gain in RIVAL_GAINS
        )
        for name, error in device.controls(seen, allowance).items():
            scores[name] = Score(error, math.nan, name)
        _, noise = device.batch(designs["none"].batches[0])
        heats.append(Heat(seed, case.family, seen.converged, allowance.shots, scores, noise))
    return heats


def report(heats: list[Heat]) -> None:
    groups = {"all": heats}
    for shots in sorted({heat.shots for heat in heats}):
        groups[f"{shots:,} shots"] = [heat for heat in heats if heat.shots == shots]
    groups["forecast converged"] = [heat for heat in heats if heat.converged]
    groups["not converged"] = [heat for heat in heats if not heat.converged]

    columns = ("runs", "within 1.3 of the best", "worst", "above no mitigation", "covered", "chose")
    header("The automatic choice", "cases", *columns)
    for title, group in groups.items():
        ratios = np.array([heat.ratio(*TECHNIQUES) for heat in group])
        above = sum(h.scores["auto"].error > h.scores["none"].error + h.shot_noise for h in group)
        covered = np.mean([heat.scores["auto"].coverage for heat in group])
        chosen = Counter(heat.scores["auto"].technique for heat in group).most_common()
        listed = ", ".join(f"{name} {count}" for name, count in chosen)
        within = f"{np.mean(ratios <= 1.3):.0%}"
        row(title, len(group), within, f"{ratios.max():.1f}", above, f"{covered:.1%}", listed)

    names = [name for name in heats[0].scores if name != "forecast"]
    header("Error over that of the automatic choice, geometric mean", "cases", *names)
    for title, group in groups.items():
        row(title, *(f"{_geometric(1 / h.ratio(name) for h in group):.2f}" for name in names))
    covered_by = (np.mean([heat.scores[name].coverage for heat in heats]) for name in TECHNIQUES)
    row("covered", *(f"{share:.1%}" for share in covered_by))

    plain = np.mean([heat.ratio(*TECHNIQUES, "plain PEC", "plain ZNE") <= 1.3 for heat in heats])
    print(f"\nWithin 1.3 of the best, with plain PEC and plain ZNE among the rivals: {plain:.0%}")
    for title in ("forecast converged", "not converged"):
        alone, auto = (
            np.median([heat.scores[name].error for heat in groups[title]])
            for name in ("forecast", "auto")
        )
        print(f"Median error, {title}: {alone:.2g} with no device, {auto:.2g} with one")


def _geometric(values: Iterable[float]) -> float:
    """A hopeless technique counts as a thousand times worse."""
    return float(np.exp(np.mean(np.log(np.minimum(list(values), 1e3)))))


def _built(seed: int, case: RaceCase, bond: int) -> qemscale.ModifiedObservable:
    path = CACHE / f"race-{_source_digest()}-{seed}-{bond}.npz"
    if not path.exists():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            qemscale.modify_observable(case.circuit, case.noise, case.observable, bond).save(path)
    return qemscale.load_observable(path)


@cache
def _source_digest() -> str:
    package = Path(qemscale.__file__).parent
    folders = ("tem/observable", "tem/schedule", "tensor")
    files = [path for folder in folders for path in sorted((package / folder).glob("*.py"))]
    files.append(Path(__file__).with_name("race_suite.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="run the half that is for tuning")
    first = 0 if parser.parse_args().tuning else SIZE
    report([heat for seed in range(first, first + SIZE) for heat in run_case(seed)])
