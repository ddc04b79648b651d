"""The shell command that starts a job, on this interpreter or in Snakemake's conda environment."""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from qemscale.paper.jobs.places import PACKAGE

#: The program that the command starts.
RUNNER = Path(__file__).resolve().with_name("runner.py")


def command(conda: bool) -> list[str]:
    """Its words. The job imports this very copy of the library, whichever one is installed."""
    if conda:
        python, folders = "python", [_alone()]
    else:
        # Beside an installed copy lie the other packages, which are on the path already.
        own = [] if (PACKAGE / "bundle").is_dir() else [str(PACKAGE.parent)]
        python, folders = sys.executable, [*own, os.getenv("PYTHONPATH", "")]
    search_path = os.pathsep.join(dict.fromkeys(filter(None, folders)))
    # The runner holds BLAS to one thread, but Apple's Accelerate obeys only this variable.
    variables = [f"PYTHONPATH={search_path}", "VECLIB_MAXIMUM_THREADS=1"]
    # -P keeps a user's random.py in the working folder from standing in for Python's own.
    return ["env", *variables, python, "-P", "-m", f"{__package__}.runner"]


def _alone() -> str:
    """A folder with only the library in it, so that the environment keeps its own packages."""
    name = hashlib.sha256(os.fsencode(PACKAGE)).hexdigest()[:12]
    folder = Path(".snakemake", "library", name).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        (folder / "qemscale").symlink_to(PACKAGE)
    return str(folder)
