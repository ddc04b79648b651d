"""How long a run will take, from the cost model and then from the jobs that have finished."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

#: The cost model counts for this many seconds of measured jobs, so one odd job changes little.
_TRUST_SECONDS = 30


@dataclass
class PlannedJob:
    """One job of the plan. Times are in seconds."""

    rule: str
    expected: float
    threads: int = 1
    started: float | None = None
    ended: float | None = None


def seconds_left(steps: Iterable[PlannedJob], cores: int, now: float = 0.0) -> float:
    """The unfinished work shared among the cores, or the longest job if that takes longer."""
    steps = list(steps)
    taken = expected = float(_TRUST_SECONDS)
    for step in steps:
        if step.started is not None and step.ended is not None:
            taken, expected = taken + step.ended - step.started, expected + step.expected
    work = longest = 0.0
    for step in steps:
        if step.ended is None:
            whole = step.expected * taken / expected
            # A job that has overrun is still not done.
            left = whole if step.started is None else max(whole - (now - step.started), whole / 10)
            work, longest = work + left * step.threads, max(longest, left)
    return max(work / cores, longest)


def plan_text(steps: list[PlannedJob], cores: int, cluster: bool = False) -> str:
    """A heading with the whole time, and a row for each rule, the dearest first."""
    rules = defaultdict(list)
    for step in steps:
        rules[step.rule].append(step.expected * step.threads)
    where = "without the queue" if cluster else f"on {counted(cores, 'core')}"
    heading = f"{counted(len(steps), 'job')}, about {duration(seconds_left(steps, cores))} {where}"
    rows = [
        f"  {rule:<22}{len(times):>5}{duration(sum(times)):>14}"
        for rule, times in sorted(rules.items(), key=lambda item: -sum(item[1]))
    ]
    return "\n".join([heading, f"  {'rule':<22}{'jobs':>5}{'on one core':>14}", *rows])


def duration(seconds: float) -> str:
    """Such as "40 s", "12 min" or "3.5 h"."""
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
