"""The checkpoint of a script of release 96aa877, whose rule lists the code among its inputs."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from types import SimpleNamespace

from qemscale.paper.jobs import resume
from qemscale.paper.jobs.job import Job


def checkpoint_for(output: Path, inputs: Iterable[str]) -> AbstractContextManager[Path]:
    """Yield a path named after the contents of the inputs."""
    named = SimpleNamespace(**{f"input{place}": name for place, name in enumerate(inputs)})
    return resume.checkpoint_for(Job({}, named, [output], {}, threads=1, log=Path(), code=""))
