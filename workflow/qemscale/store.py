"""Stored results: `.npz` files that carry their kind, format version and parameters."""

import json
import os
import shlex
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from qemscale.arrays import Array
from qemscale.errors import InputError

FORMAT_VERSION = 1
#: Version 2 is a map whose sites are not its qubits in ascending order, and 3 a record of shots
#: with its techniques.
NEWEST_VERSION = 3
HEADER = "qemscale_header"

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Result:
    """The contents of one stored file. Index it by array name."""

    kind: str
    parameters: dict[str, Any]
    arrays: dict[str, Array]

    def __getitem__(self, name: str) -> Any:
        return self.arrays[name]


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only once it is complete and on disk."""
    target = Path(path).expanduser()
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{os.getpid()}.{zlib.crc32(os.fsencode(target.name)):08x}.partial")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text, all or nothing."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def save(
    path: PathLike,
    kind: str,
    parameters: Mapping[str, Any],
    arrays: Mapping[str, Any],
    *,
    version: int = FORMAT_VERSION,
    made_by: Mapping[str, Any] | None = None,
) -> None:
    """Write `arrays` to exactly `path`, all or nothing. `made_by` is a rule's record."""
    header = {"format_version": version, "kind": kind, "parameters": dict(parameters)}
    if made_by:
        header["made_by"] = dict(made_by)
    contents: dict[str, Any] = {**arrays, HEADER: json.dumps(header, allow_nan=False)}
    with atomic(path) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, **contents)


def load(
    path: PathLike, kind: str | None = None, remedy: str = "delete it and compute it again"
) -> Result:
    """Read a file written by `save`. `remedy` ends the message about a damaged one."""
    facts, arrays = _read(path, remedy, whole=True)
    if kind is not None and facts["kind"] != kind:
        name = shlex.quote(os.fspath(path))
        raise InputError(f"{name} holds a '{facts['kind']}' result, not a '{kind}' one")
    return Result(facts["kind"], facts["parameters"], arrays)


def header(path: PathLike, remedy: str) -> dict[str, Any]:
    """What a file says of itself, without reading its arrays."""
    return _read(path, remedy, whole=False)[0]


def _read(path: PathLike, remedy: str, whole: bool) -> tuple[dict[str, Any], dict[str, Array]]:
    name = shlex.quote(os.fspath(path))
    try:
        with Path(path).expanduser().open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            arrays = {key: archive[key] for key in (archive.files if whole else [HEADER])}
        facts = json.loads(str(arrays.pop(HEADER)))
        version, _, _ = int(facts["format_version"]), facts["kind"], facts["parameters"]
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except MemoryError:
        raise
    # One changed bit can make the zip and NumPy readers raise almost anything.
    except Exception:
        raise InputError(
            f"{name} is truncated, damaged or not a qemscale result; {remedy}"
        ) from None
    if version > NEWEST_VERSION:
        raise InputError(
            f"{name} has format version {version} and this qemscale reads up to "
            f"{NEWEST_VERSION}; upgrade qemscale"
        )
    return facts, arrays
