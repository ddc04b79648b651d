"""What `qemscale run` settles before it becomes Snakemake."""

import os
from pathlib import Path

from qemscale.errors import InputError
from qemscale.paper.jobs import engine, places
from qemscale.paper.jobs.failures import cannot_write


def profiles(name: str) -> list[str]:
    """What `--profile name` stands for. Where two set the same option, the later one holds.

    The user's or the site's profile of that name is laid over ours.
    """
    bundled = places.HOME / "workflow" / "profiles" / Path(name).name
    if Path(name).exists() or not bundled.is_dir():
        return [name]
    own = engine.find_profile(name)
    return [str(bundled), *([str(own)] if own else [])]


def prepare_folders() -> None:
    """Refuse a folder that takes no files, and do without a home folder that takes none."""
    if trouble := cannot_write(Path.cwd()):
        raise InputError(trouble)
    try:
        (cache := engine.cache_folder()).mkdir(parents=True, exist_ok=True)
        usable = not cannot_write(cache)
    except OSError:
        usable = False
    if not usable:
        os.environ["XDG_CACHE_HOME"] = str((engine.STATE / "cache").absolute())
