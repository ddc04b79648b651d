"""Keeping what a user has changed in a result, before a job replaces it."""

import hashlib
import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qemscale.paper.jobs import records

#: The entry of an executed notebook's metadata that holds `cell_digest` as it was written.
STAMP = "qemscale_cells"


def cell_digest(notebook: Mapping[str, Any]) -> str:
    """Of the cells' text alone: running them again is no edit."""
    cells = [(cell["cell_type"], "".join(cell["source"])) for cell in notebook["cells"]]
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()


def keep(path: Path, checksum: str | None = None) -> Path | None:
    """Copy an edited file into `edited` beside it, and return the copy.

    A notebook knows by itself whether it is as we wrote it. Another file needs its `checksum`.
    """
    if not path.is_file() or not path.stat().st_size:
        return None
    now, made = _digests(path) if path.suffix == ".ipynb" else (records.checksum(path), checksum)
    if now == made or (made is None and path.suffix != ".ipynb"):
        return None
    copy = path.parent / "edited" / f"{path.stem}-{now[:8]}{path.suffix}"
    copy.parent.mkdir(exist_ok=True)
    if not copy.exists():
        shutil.copyfile(path, copy)
    return copy


def _digests(path: Path) -> tuple[str, str | None]:
    try:
        notebook = json.loads(path.read_text(encoding="utf-8-sig"))
        return cell_digest(notebook), notebook["metadata"].get(STAMP)
    except (ValueError, KeyError, TypeError):
        return records.checksum(path), None
