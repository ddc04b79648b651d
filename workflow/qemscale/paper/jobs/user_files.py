"""Copies of the user's input files, named by their contents.

Jobs read only these, so a file that is saved again during a run cannot end up under the key of its
earlier contents. In a data file's name, a key such as x0123456789ab stands for the file.
"""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qemscale import store
from qemscale.errors import InputError

FOLDER = Path("data", "inputs")


def key(path: store.PathLike) -> str:
    """What stands for this file's contents in the name of a data file."""
    return _key(Path(path).read_bytes())


def keep(path: store.PathLike) -> Path:
    """Copy the file, unless it is there already. The path is relative to the run's folder."""
    contents = Path(path).read_bytes()
    copy = FOLDER / _key(contents) / Path(path).name
    if not copy.is_file() or copy.read_bytes() != contents:
        with store.atomic(copy) as scratch:
            scratch.write_bytes(contents)
    return copy


def keep_options(name: str, copy: store.PathLike, options: Mapping[str, Any]) -> None:
    """Let the key `name` stand for a kept file, with the options that say how to read it."""
    note = {"format_version": store.FORMAT_VERSION, "file": Path(copy).parent.name}
    path, text = FOLDER / f"{name}.json", json.dumps(note | {"options": dict(options)})
    if not path.is_file() or path.read_bytes() != text.encode():
        store.write_text(path, text)


def kept(name: str) -> Path:
    """The copy that a key stands for, checked against it."""
    own = _note(name).get("file", name)
    for copy in sorted((FOLDER / own).glob("*")):
        if key(copy) == own:
            return copy
    raise InputError(
        f"{FOLDER / own} does not hold the file that the key {name} stands for; name that file in "
        "the config and run again, which copies it there"
    )


def options(name: str) -> dict[str, Any]:
    """What `keep_options` was given."""
    return dict(_note(name).get("options", {}))


def notes_on(copy: Path) -> list[Path]:
    """The files in which `keep_options` has said how to read a kept file."""
    notes = sorted(FOLDER.glob("*.json"))
    return [path for path in notes if _note(path.stem).get("file") == copy.parent.name]


def keys_in(parameters: Mapping[str, Any]) -> list[str]:
    """The keys among a data file's parameters."""
    return [value for value in parameters.values() if re.fullmatch("x[0-9a-f]{12}", str(value))]


def _key(contents: bytes) -> str:
    return "x" + hashlib.sha256(contents).hexdigest()[:12]


def _note(name: str) -> dict[str, Any]:
    try:
        return dict(json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8")))
    except (OSError, ValueError):
        return {}
