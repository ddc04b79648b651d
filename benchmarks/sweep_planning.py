"""How long a sweep of 200 points takes to plan: `python benchmarks/sweep_planning.py`."""

import resource
import subprocess
import sys
import tempfile
import time

SWEEP = [
    "preset=quick",
    f"sweep.seed={list(range(1, 101))}",
    "sweep.device.connectivity=[line,ring]",
]


def main() -> None:
    for targets in (["table1", "fig08", "fig10"], ["sweep"]):
        command = [sys.executable, "-m", "qemscale", "run", *targets, "--dry-run"]
        before, started = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.monotonic()
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(
                [*command, "--config", *SWEEP], cwd=folder, check=True, capture_output=True
            )
        cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        print(f"{' '.join(targets)}: {time.monotonic() - started:.0f} s, {cpu:.0f} s of CPU")


if __name__ == "__main__":
    main()
