"""Clearing the lock of a Snakemake run that died, and never that of a live one."""

import fcntl
import os
import socket
from pathlib import Path

from qemscale.paper.jobs.engine import LOCKS, STATE


def clear_stale_locks(folder: Path) -> None:
    """Call once per run, before Snakemake takes its own lock.

    Each run holds a shared lock on one file, which the system releases however the run ends.
    Whoever can take it exclusively knows that no run is alive.
    """
    try:
        (folder / LOCKS).mkdir(parents=True, exist_ok=True)
        # Left open on purpose, for as long as the process lives.
        alive = os.open(folder / STATE / "alive", os.O_RDWR | os.O_CREAT, 0o666)
        locks, host = list((folder / LOCKS).iterdir()), socket.gethostname().encode()
        try:
            fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            pass
        else:
            # Some network file systems do not show one host's locks to another.
            if not locks or os.read(alive, 256) == host:
                for lock in locks:
                    lock.unlink(missing_ok=True)
                os.ftruncate(alive, 0)
                os.pwrite(alive, host, 0)
        fcntl.flock(alive, fcntl.LOCK_SH)
    except OSError:
        # No locking here; Snakemake's own message will say what to do.
        return
