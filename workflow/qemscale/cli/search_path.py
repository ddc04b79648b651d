"""Keeping stray modules from standing in for the installed ones."""

import os
import pkgutil
import sys
from pathlib import Path

#: Python imports these by itself, and a site may set them on purpose.
_HOOKS = {"sitecustomize", "usercustomize"}


def prefer_installed() -> None:
    """Pass over the working folder, and each folder of PYTHONPATH that hides an installed module.

    This holds for the processes that we start too. The rest of PYTHONPATH stays, since a
    cluster's `module load` may put there the only copy of a package.
    """
    listed = [
        Path(name).resolve() for name in os.getenv("PYTHONPATH", "").split(os.pathsep) if name
    ]
    home = Path(__file__).resolve().parents[2]
    # Python puts the working folder, or that of its script, first.
    foreign = {*listed, *([] if sys.flags.safe_path else [Path(sys.path[0]).resolve()])} - {home}
    own = [name for name in sys.path if Path(name).resolve() not in foreign]
    installed = _modules(*own) if listed else set()
    kept = [folder for folder in listed if folder == home or not installed & _modules(str(folder))]
    sys.path[:] = [name for name in sys.path if Path(name).resolve() not in foreign - set(kept)]
    os.environ["PYTHONSAFEPATH"] = "1"
    if listed:
        os.environ["PYTHONPATH"] = os.pathsep.join(map(str, kept))


def _modules(*folders: str) -> set[str]:
    return {module.name for module in pkgutil.iter_modules(folders)} - _HOOKS
