"""Search for PNA's quickest settings on a case: `python benchmarks/pna_search.py A`.

The search knows the true bias, which no user does. It starts from `pna.BEST`, changes one setting
at a time, and keeps a change that saves a tenth of the time and still reaches the goal.
"""

import math
import os
import sys
from collections.abc import Iterator

import cases
import pna


def neighbours(best: pna.Settings) -> Iterator[pna.Settings]:
    """Each setting moved towards less work, and the batches either way."""
    yield best._replace(radius=max(0, best.radius - 1))
    yield best._replace(max_obs_terms=max(1, best.max_obs_terms // 2))
    yield best._replace(max_err_terms=max(1, best.max_err_terms // 2))
    yield best._replace(atol=3 * best.atol)
    yield best._replace(batch_size=4 * best.batch_size)
    yield best._replace(batch_size=max(1, best.batch_size // 4))
    yield best._replace(search_step=4 * best.search_step)


def attempt(case: cases.Case, settings: pna.Settings, limit: float) -> float:
    """The seconds to reach the goal; infinite if it is missed or takes longer than `limit`."""
    try:
        terms, seconds = pna.mitigate(case, settings, limit)
    except pna.OutOfTime:
        print(f"{tuple(settings)}: over {limit:.2f} s", flush=True)
        return math.inf
    bias = case.bias(terms)
    print(f"{tuple(settings)}: {seconds:.2f} s, bias {bias:.4f}", flush=True)
    return seconds if abs(bias) <= cases.GOAL and seconds < limit else math.inf


def search(case: cases.Case, best: pna.Settings) -> pna.Settings:
    seconds, tried = attempt(case, best, math.inf), {best}
    while untried := [settings for settings in neighbours(best) if settings not in tried]:
        tried.add(untried[0])
        if (found := attempt(case, untried[0], 0.9 * seconds)) < seconds:
            best, seconds = untried[0], found
    return best


if __name__ == "__main__":
    os.environ["RAYON_NUM_THREADS"] = "1"
    for case in map(cases.load, sys.argv[1:] or pna.BEST):
        print(f"{case.name}: {search(case, (pna.BEST | pna.CLOSEST)[case.name])}")
