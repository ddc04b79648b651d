"""What made a result: its settings, inputs and code, and the versions that ran.

A data file carries its record in its header. Figures, tables and reports have theirs in the
manifest.json of their folder.
"""

import fcntl
import hashlib
import json
import platform
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from qemscale import __version__, store
from qemscale.errors import InputError
from qemscale.paper.jobs import user_files
from qemscale.paper.jobs.job import Job

Record = dict[str, Any]

MANIFEST = "manifest.json"
_PACKAGES = ("snakemake", "numpy", "scipy", "quimb", "stim", "matplotlib", "papermill")


@cache
def versions() -> dict[str, str]:
    own = {"qemscale": __version__, "Python": platform.python_version()}
    return own | {name: version(name) for name in _PACKAGES}


def checksum(path: Path) -> str:
    """A file's SHA-256. Of a data file only the arrays count, whichever version computed them."""
    if path.suffix != ".npz":
        return hashlib.sha256(path.read_bytes()).hexdigest()
    with zipfile.ZipFile(path) as archive:
        arrays = [(x.filename, x.file_size, x.CRC) for x in archive.infolist()]
    kept = [array for array in arrays if not array[0].startswith(store.HEADER)]
    return hashlib.sha256(repr(kept).encode()).hexdigest()


def begin(job: Job, order: Mapping[str, Any]) -> Record:
    """The record of a job that is about to read its inputs, which it checks against their names."""
    keys = [*user_files.keys_in(job.parameters), *job.options.get("user_files", [])]
    files = {str(user_files.kept(key)) for key in keys}
    inputs = [Path(name) for name in order.get("reads", [])]
    earlier = [of_data(path) for path in inputs if path.suffix == ".npz"]
    lineage = {code for record in earlier if record for code in record["lineage"]}
    files.update(name for record in earlier if record for name in record["user_files"])
    software = [record and _software(record) for record in earlier]
    return {
        "depends_on": tracked(order),
        "inputs": {str(path): checksum(path) for path in inputs},
        "user_files": {name: checksum(Path(name)) for name in sorted(files) if Path(name).exists()},
        "code": job.code,
        # The code behind the inputs too, which cannot be asked once they are deleted.
        "lineage": sorted({job.code, *lineage}),
        "commit": order.get("commit"),
        "versions": versions(),
        "data_from": [each for at, each in enumerate(software) if each not in software[:at]],
    } | {name: job.options[name] for name in ("config", "typed") if name in job.options}


def tracked(order: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a job that its result depends on."""
    return {name: order["options"][name] for name in order.get("tracked", [])}


def of_data(path: Path) -> Record | None:
    """A data file's record; None if it is from a release that kept none."""
    return store.header(path, remedy="delete it, and the same command rebuilds it").get("made_by")


def home(output: Path) -> Path:
    """The folder whose manifest lists a file: its preset's, or its sweep point's."""
    return Path(*output.parts[: 5 if output.parts[2:4] == ("sweep", "points") else 2])


def read_manifest(folder: Path) -> dict[str, Record]:
    """The record of each result, by its first file. Without a readable manifest there are none."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        stated, results = manifest["format_version"], dict(manifest["results"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    if stated != store.FORMAT_VERSION:
        raise InputError(f"{folder / MANIFEST} has format version {stated}; upgrade qemscale")
    return results


def built(folder: Path) -> dict[str, Record]:
    """The results of a folder whose files are all there, and as they were made."""
    return {name: r for name, r in read_manifest(folder).items() if is_intact(folder, r)}


def is_intact(folder: Path, record: Record) -> bool:
    """A notebook only has to be there, since running it by hand changes it."""
    files = {folder / name: stated for name, stated in record["files"].items()}
    return all(
        path.is_file()
        and (path.stat().st_size > 0 if path.suffix == ".ipynb" else checksum(path) == stated)
        for path, stated in files.items()
    )


def enter(outputs: list[Path], record: Record) -> None:
    """Add a finished result to its folder's manifest."""
    folder = home(outputs[0])
    files = {str(path.relative_to(folder)): checksum(path) for path in outputs}
    with (folder / ".manifest.lock").open("w") as lock:
        with suppress(OSError):
            fcntl.flock(lock, fcntl.LOCK_EX)
        results = read_manifest(folder) | {next(iter(files)): {"files": files, **record}}
        present = {name: results[name] for name in sorted(results) if (folder / name).exists()}
        store.write_text(folder / MANIFEST, manifest_text(present))


def manifest_text(results: dict[str, Record]) -> str:
    manifest = {"format_version": store.FORMAT_VERSION, "results": results}
    return json.dumps(manifest, indent=1, ensure_ascii=False) + "\n"


def _software(record: Record) -> Record:
    return {"commit": record["commit"], **record["versions"]}
