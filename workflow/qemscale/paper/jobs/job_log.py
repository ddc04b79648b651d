"""A job's log: its progress, and the cause if it fails."""

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from qemscale.errors import InputError
from qemscale.paper.jobs import places
from qemscale.paper.jobs.job import Job
from qemscale.progress import log


@contextmanager
def logged(job: Job) -> Iterator[None]:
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
    except KeyboardInterrupt:
        log.error("%s %s: it was interrupted", places.FAILED, job.outputs[0])
        sys.exit(130)
    except Exception as error:
        log.exception("%s %s: %s: %s", places.FAILED, job.outputs[0], type(error).__name__, error)
        sys.exit(1)
    log.debug("finished in %.1f s", time.monotonic() - started)
