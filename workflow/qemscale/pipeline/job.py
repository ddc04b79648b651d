"""What every rule's script does around its computation: log, limit threads, store."""

import logging
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from qemscale import store
from qemscale.errors import InputError
from qemscale.pipeline import tasks
from qemscale.progress import log


@dataclass(frozen=True)
class Job:
    """One run of a data rule. Index it by the names of the parameters in its file name."""

    parameters: dict[str, Any]
    inputs: Any
    output: Path
    threads: int

    def __getitem__(self, name: str) -> Any:
        return self.parameters[name]


def load(path: store.PathLike) -> store.Result:
    """Read a rule's result; if it is damaged, say how to get it back."""
    return store.load(path, remedy="delete that file and run the same command again to rebuild it")


@contextmanager
def logged(snakemake: Any) -> Iterator[None]:
    """Send progress and failures to the rule's log as well as to the terminal."""
    file, terminal = logging.FileHandler(snakemake.log[0], "a", "utf-8"), logging.StreamHandler()
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.handlers, log.propagate = [file, terminal], False
    log.setLevel(logging.DEBUG)
    terminal.setLevel(logging.INFO)
    started = time.monotonic()
    log.debug("started %s", snakemake.output[0])
    try:
        yield
    except (InputError, OSError) as error:
        log.error("error while making %s: %s", snakemake.output[0], error)
        sys.exit(2)
    except Exception:
        log.exception("error while making %s", snakemake.output[0])
        sys.exit(1)
    log.debug("finished in %.1f s", time.monotonic() - started)


def run(snakemake: Any, compute: Callable[[Job], Mapping[str, Any]]) -> None:
    """Store the arrays that `compute` returns as the rule's output."""
    output = Path(snakemake.output[0])
    job = Job(tasks.parse(snakemake.wildcards.key), snakemake.input, output, snakemake.threads)
    # One BLAS thread: the numbers must not depend on how many cores a job was given.
    with logged(snakemake), threadpool_limits(1):
        store.save(output, output.parent.name, job.parameters, compute(job))
