"""Where a job keeps its checkpoint, so that only the same job ever resumes from it."""

import fcntl
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qemscale import store
from qemscale.errors import InputError
from qemscale.paper.jobs.job import Job
from qemscale.progress import log


@contextmanager
def checkpoint_for(job: Job) -> Iterator[Path]:
    """Yield a path named after the job's code and the contents of its inputs."""
    digest, output = hashlib.sha256(job.code.encode()), job.outputs[0]
    for name in vars(job.inputs).values():
        digest.update(Path(name).read_bytes())
    folder = output.parent.parent / "checkpoints" / output.stem
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{digest.hexdigest()[:16]}.npz"
    with (folder / "lock").open("w") as lock:
        # A killed Snakemake can leave this very job running; wait for it, not beside it.
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        for leftover in folder.glob("*.*"):
            if leftover != path or not _is_whole(path):
                leftover.unlink()
        yield path


def _is_whole(path: Path) -> bool:
    try:
        store.load(path)
    except InputError:
        log.info("%s is damaged; starting afresh", path)
        return False
    return True
