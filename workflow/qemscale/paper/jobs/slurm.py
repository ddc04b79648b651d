"""The few questions and orders that we give to SLURM ourselves."""

import getpass
import re
import subprocess
import time

#: Reasons for waiting that no amount of waiting removes, such as QOSMaxWallDurationPerJobLimit.
_HOPELESS = re.compile(r"Partition(TimeLimit|Config)|(QOS|Assoc)Max\w+Per(Job|Node)\w*")
#: Seconds that cancelled jobs get to end.
_PATIENCE = 180


def has_accounting() -> bool:
    """Whether sacct can tell what became of a job."""
    return _ask("sacct", "--noheader", "--allocations") is not None


def stuck(numbers: list[str]) -> dict[str, str]:
    """Those of these waiting jobs that can never start, with SLURM's reason."""
    if not numbers:
        return {}
    listing = _ask("squeue", "--noheader", "--format=%i|%r", f"--jobs={','.join(numbers)}")
    rows = (line.partition("|") for line in (listing or "").splitlines())
    return {number: reason for number, _, reason in rows if _HOPELESS.fullmatch(reason)}


def is_refusal(state: str) -> bool:
    return bool(_HOPELESS.fullmatch(state))


def live_jobs(name: str) -> list[str] | None:
    """The numbers of the user's jobs of this name; None if SLURM does not answer."""
    listing = _ask("squeue", "--noheader", "--format=%i", *_named(name))
    return None if listing is None else listing.split()


def cancel(number: str) -> None:
    _ask("scancel", number)


def cancel_all(name: str) -> bool:
    """Cancel the user's jobs of this name, and say whether they have ended."""
    _ask("scancel", *_named(name))
    end = time.monotonic() + _PATIENCE
    while (left := live_jobs(name)) and time.monotonic() < end:
        time.sleep(1)
    return left == []


def _named(name: str) -> tuple[str, str]:
    return f"--user={getpass.getuser()}", f"--name={name}"


def _ask(*command: str) -> str | None:
    try:
        return subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=120
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return None
