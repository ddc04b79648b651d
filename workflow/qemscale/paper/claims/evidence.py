"""What a check may look at, and what it answers."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy

from qemscale.arrays import Floats
from qemscale.paper.circuits.names import is_brickwork
from qemscale.store import Result

#: Returns the results that a figure, named by its target, lists under a group.
Evidence = Callable[[str, str], list[Result]]


class Finding(NamedTuple):
    """A computed value. `spread` is its standard error, where it is sampled."""

    value: float
    note: str = ""
    spread: float = 0.0

    @classmethod
    def mean_of(cls, samples: Floats, note: str = "") -> "Finding":
        """The mean of independent samples, with its standard error."""
        return cls(samples.mean(), note, samples.std(ddof=1) / math.sqrt(len(samples)))

    @classmethod
    def like_one_of(cls, samples: Floats, note: str = "") -> "Finding":
        """The mean, with a `spread` twice which holds 95 % of further samples."""
        count = len(samples)
        width = (
            scipy.special.stdtrit(count - 1, 0.975) * samples.std(ddof=1) * math.sqrt(1 + 1 / count)
        )
        return cls(samples.mean(), note, width / 2)


#: A claim that should hold at several points gives a finding for each, under the point's name.
Points = Mapping[str, Finding]


class OutOfScale(Exception):
    """This run is too small, or too different from the paper's, to judge the claim."""


def require(result: Result, name: str) -> None:
    """The data of an earlier release is kept, and may lack a control."""
    if name not in result.arrays:
        raise OutOfScale("Needs newer data than an earlier release stored; run with --forceall.")


def matching(results: list[Result], **wanted: Any) -> list[Result]:
    """The results with these parameters on the paper's circuit and noise; there must be some.

    A list stands for any of its values.
    """
    found = [
        result
        for result in results
        if "device" not in result.parameters
        and is_brickwork(result.parameters)
        and all(result.parameters[name] in np.atleast_1d(value) for name, value in wanted.items())
    ]
    if not found:
        settings = ", ".join(f"{name} = {value}" for name, value in wanted.items())
        raise OutOfScale(
            f"Needs the paper's circuit and noise{', with ' * bool(settings)}{settings}."
        )
    return found
