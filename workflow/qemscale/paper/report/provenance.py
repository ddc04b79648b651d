"""What made a run: versions, commit, hardware and run times."""

import csv
import platform
import subprocess
from collections.abc import Iterable
from pathlib import Path

import psutil
from threadpoolctl import threadpool_info

from qemscale.paper.jobs.records import versions as versions


def hardware() -> str:
    """The processor, cores, memory and BLAS kernel; nothing that names the machine."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    blas: dict[str, str] = next(
        (pool for pool in threadpool_info() if pool["user_api"] == "blas"), {}
    )
    kernel = " ".join(
        str(blas[key]) for key in ("internal_api", "version", "architecture") if key in blas
    )
    return (
        f"{next(models, platform.machine())}, {psutil.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB; BLAS: {kernel or 'unknown'}"
    )


def commit(checkout: Path) -> str:
    """Marked "-dirty" if the code has been edited since. Results and docs do not count."""
    if not (checkout / ".git").exists():
        # A wheel has the commit that it was built from.
        note = checkout / "COMMIT"
        return note.read_text().strip() if note.exists() else "not a git checkout"

    def git(*words: str) -> str:
        return subprocess.check_output(
            ["git", "--no-optional-locks", *words], cwd=checkout, text=True
        ).strip()

    try:
        edited = git("status", "--porcelain", "--", "Snakefile", "workflow", "notebooks")
        return git("rev-parse", "--short=12", "HEAD") + ("-dirty" if edited else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def seconds(benchmarks: Iterable[Path], column: str = "s") -> float:
    """A summed column of Snakemake's benchmark files; what was not measured counts nothing.

    "s" is wall time. "cpu_time" leaves out waiting for a core, and is sampled every 30 seconds.
    """
    return sum(
        float(row[column])
        for path in benchmarks
        if path.exists()
        for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t")
        if row[column] not in ("NA", "-")
    )
