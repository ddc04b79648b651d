"""The program behind every rule: it keeps the log, limits the threads and stores the result.

Its argument is the log file, and `script` or `call` in common.smk describes the job on its standard
input. A script defines `compute(job)`, which returns the arrays of a data file, or `main(job)`,
which writes its own outputs.
"""

import json
import logging
import os
import runpy
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from threadpoolctl import threadpool_limits

from qemscale import store
from qemscale.errors import InputError
from qemscale.jobs import places, tasks
from qemscale.jobs.job import Job
from qemscale.progress import log


def run(order: Mapping[str, Any], log_file: Path) -> None:
    """Do the job that `order` describes. Exit with status 2 on bad input, and 1 on a fault."""
    outputs = [Path(name) for name in order["outputs"]]
    job = Job(
        parameters=tasks.parse(outputs[0].stem) if outputs[0].suffix == ".npz" else {},
        inputs=SimpleNamespace(**order["inputs"]),
        outputs=outputs,
        options=order["options"],
        threads=order["threads"],
        log=log_file,
        code=order["code"],
    )
    # Snakemake limits the threads of BLAS, but not numba's.
    os.environ["NUMBA_NUM_THREADS"] = str(job.threads)
    with _logged(job):
        names = _definitions(order)
        # One BLAS thread: the numbers must not depend on how many cores a job was given.
        with threadpool_limits(1):
            if "compute" in names:
                arrays = names["compute"](job)
                store.save(outputs[0], outputs[0].parent.name, job.parameters, arrays)
            else:
                names["main"](job)


def _definitions(order: Mapping[str, Any]) -> dict[str, Any]:
    if "script" in order:
        return runpy.run_path(str(places.SCRIPTS / f"{order['script']}.py"))
    module, _, name = order["function"].rpartition(".")
    function = getattr(import_module(module), name)
    return {"compute": lambda job: function(*(job[key] for key in order["arguments"]))}


@contextmanager
def _logged(job: Job) -> Iterator[None]:
    """Send progress and failures to the log, and to the terminal unless the run is quiet."""
    file, terminal = logging.FileHandler(job.log, "a", "utf-8"), logging.StreamHandler()
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    terminal.setLevel(logging.INFO)
    log.handlers, log.propagate = [file, terminal], False
    log.setLevel(logging.DEBUG)
    if os.getenv(places.QUIET):
        log.removeHandler(terminal)
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(job.log, os.O_WRONLY | os.O_APPEND), stream.fileno())
    started = time.monotonic()
    log.debug("started %s", job.outputs[0])
    try:
        yield
    except (InputError, OSError) as error:
        log.error("%s %s: %s", places.FAILED, job.outputs[0], error)
        sys.exit(2)
    except Exception as error:
        log.exception("%s %s: %s: %s", places.FAILED, job.outputs[0], type(error).__name__, error)
        sys.exit(1)
    log.debug("finished in %.1f s", time.monotonic() - started)


if __name__ == "__main__":
    run(json.load(sys.stdin), Path(sys.argv[1]))
