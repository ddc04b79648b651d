"""Whether a stored result is current, judged from its own record alone."""

import json
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from qemscale.errors import InputError
from qemscale.paper.jobs import edits, records
from qemscale.paper.jobs.engine import Candidate
from qemscale.paper.jobs.records import Record
from qemscale.paper.jobs.timing import counted

#: Versions that cannot change a number. Our own code is judged by its digest.
_HARMLESS = ("qemscale", "snakemake", "papermill")


def review(
    jobs: Sequence[Candidate],
    codes: Callable[[], set[str]] | None,
    keep_edits: bool,
    same_packages: bool,
) -> list[str]:
    """Have the outdated jobs run again and the current ones left alone; return notes for the user.

    `codes` gives the digest of each rule's code, or is None if changes of code do not count.
    `same_packages` is whether the jobs run on this process's packages.
    """
    inspector, remade = _Inspector(codes, keep_edits), set[str]()
    for job in jobs:
        present = [path for path in map(Path, job.outputs) if path.exists()]
        if not present or not (order := job.param("order")):
            continue
        if inspector.is_outdated(json.loads(order)) or not remade.isdisjoint(job.inputs):
            job.force()
            remade.update(job.outputs)
            continue
        # Copying or unpacking a folder shuffles the times of its files.
        oldest = min(path.stat().st_mtime for path in present)
        inputs = (path for path in map(Path, job.inputs) if path.exists())
        job.ignore_age({str(path) for path in inputs if path.stat().st_mtime > oldest})
    return list(inspector.notes(same_packages))


class _Inspector:
    def __init__(self, codes: Callable[[], set[str]] | None, keep_edits: bool) -> None:
        self._codes, self._keep_edits = codes, keep_edits
        self._manifest, self._checksum = cache(records.read_manifest), cache(_checksum)
        self._unrecorded = 0
        self._versions: Counter[str] = Counter()
        self._edits: list[str] = []

    def is_outdated(self, order: dict[str, Any]) -> bool:
        """Whether the job must run although some of its outputs are there."""
        outputs = [Path(name) for name in order["outputs"]]
        if outputs[0].suffix == ".npz":
            try:
                record = records.of_data(outputs[0])
            except InputError:
                # A later release's file is not ours to replace; reading it will say so.
                return self._checksum(outputs[0]) is None
            if record is None:
                self._unrecorded += 1
                return False
        else:
            folder = records.home(outputs[0])
            record = self._manifest(folder).get(str(outputs[0].relative_to(folder)))
            if order["options"].get("always"):
                return True
            self._rescue(outputs, folder, record)
            if record is None or not records.is_intact(folder, record):
                return True
        if self._differs(record, order):
            return True
        then, now = record["versions"], records.versions()
        other = [f"{k} {v}" for k, v in then.items() if now.get(k) != v and k not in _HARMLESS]
        if other:
            self._versions[", ".join(other)] += 1
        return False

    def notes(self, same_packages: bool) -> Iterator[str]:
        yield from self._edits
        remedy = "kept; --forceall computes everything again"
        if self._unrecorded:
            files = counted(self._unrecorded, "data file")
            yield f"{files} from an earlier release, with no record of code or versions: {remedy}"
        for versions, count in self._versions.items() if same_packages else ():
            yield f"{counted(count, 'result')} made with other versions ({versions}): {remedy}"

    def _differs(self, record: Record, order: dict[str, Any]) -> bool:
        if record["depends_on"] != records.tracked(order) or set(record["inputs"]) != set(
            order["reads"]
        ):
            return True
        present = [name for name in record["inputs"] if Path(name).exists()]
        if any(self._checksum(Path(name)) != record["inputs"][name] for name in present):
            return True
        if self._codes is None:
            return False
        deleted = len(present) < len(record["inputs"])
        return record["code"] != order["code"] or (
            deleted and not set(record["lineage"]) <= self._codes()
        )

    def _rescue(self, outputs: list[Path], folder: Path, record: Record | None) -> None:
        stated = record["files"] if record else {}
        for path in outputs if self._keep_edits else ():
            if copy := edits.keep(path, stated.get(str(path.relative_to(folder)))):
                self._edits.append(f"{path} has been edited; your version is kept in {copy}")


def _checksum(path: Path) -> str | None:
    try:
        return records.checksum(path)
    except (OSError, zipfile.BadZipFile):
        return None
