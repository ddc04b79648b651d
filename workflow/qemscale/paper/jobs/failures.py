"""Why a job failed, what the user can do about it, and whether to try it again."""

import errno
import os
import re
import signal
import tempfile
from collections import Counter
from pathlib import Path

from qemscale.paper.jobs import places, slurm
from qemscale.paper.jobs.engine import Failure, ScheduledJob, Verdict, causes

#: How often a cluster job is tried again with more time and memory, unless --retries is higher.
RETRIES = 3
#: How often it is submitted again, unchanged, after the cluster took it away.
RESUBMISSIONS = 20
_TAKEN_AWAY = {
    "PREEMPTED": "was preempted",
    "NODE_FAIL": "lost its node",
    "BOOT_FAIL": "lost its node",
}
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FREE_SPACE = "Free some space or raise the quota, and give the same command."
_LIMITS = (
    "If that is over the partition's limits, state them, as in\n"
    "--resources runtime=MINUTES mem_mb=MEGABYTES; --max-threads caps the cores."
)


class Judge:
    """Gives the verdict on each failure of one run."""

    def __init__(self) -> None:
        self._failed: Counter[int] = Counter()
        self._taken_away: Counter[int] = Counter()
        self._memory_kills = _memory_kills()

    def __call__(self, job: ScheduledJob, failure: Failure) -> Verdict:
        state, name = failure.slurm_state or "", f"SLURM job {failure.slurm_id}"
        if failure.slurm_id and state:
            # SLURM may have put it back in the queue, or left it there.
            slurm.cancel(failure.slurm_id)
        if failure.refusal:
            return Verdict(_refused(failure.refusal.strip(), failure))
        if slurm.is_refusal(state):
            return Verdict(_refused(f"it would wait for ever, for the reason {state}", failure))
        if state in _TAKEN_AWAY:
            self._taken_away[job.id] += 1
            return Verdict(
                f"{name} {_TAKEN_AWAY[state]}", self._taken_away[job.id] <= RESUBMISSIONS
            )

        message = failure_cause(failure.log) if failure.log else None
        trouble = None if message else cannot_write(Path.cwd())
        lacked = _what_it_lacked(failure, message)
        if state == "CANCELLED" and not lacked:
            return Verdict(f"{name} was cancelled")
        # A job that names its own fault would only meet it again.
        hopeful = failure.slurm_id and (lacked or not (message or trouble))
        self._failed[job.id] += 1
        retry = self._failed[job.id] <= max(job.retries, RETRIES if hopeful else 0)
        if lacked:
            what, resource = lacked
            remedy = (
                f"\nGive the same command to resume, or ask for more with --set-resources "
                f"{job.rule}:{resource}=..."
            )
            cause = f"{name} {what}" + remedy * (not retry)
        elif message:
            no_room = any(os.strerror(number) in message for number in _NO_ROOM)
            cause = message + f"\n{_FREE_SPACE}" * no_room
        elif failure.slurm_id:
            cause = trouble or f"{name} ended as {state or 'failed'}, and left no message"
        else:
            cause = trouble or failure.complaint or self._ending(failure.status or 0)
        return Verdict(cause, retry, with_more=True)

    def _ending(self, status: int) -> str:
        # A shell reports a signal as 128 and its number.
        number = -status if status < 0 else status - 128
        if number not in set(signal.Signals):
            return f"it ended with status {status}, and left no message"
        if number == signal.SIGKILL and _memory_kills() > self._memory_kills:
            return (
                "it was killed when the system ran out of memory\n"
                "Add --resources mem_mb=MEGABYTES, with what you can spare."
            )
        return f"it was ended by {signal.Signals(number).name}, and left no message"


def failure_cause(log: Path) -> str | None:
    """The message that the runner last wrote into a job's log, without the traceback."""
    last_attempt = re.split(r"(?m)^[\d:, -]+ started \S+$", _read(log))[-1]
    found = re.search(rf"{places.FAILED} \S+: (.*?)(?:\nTraceback \(|\Z)", last_attempt, re.DOTALL)
    return found[1][:1500].strip() if found else None


def cannot_write(folder: Path) -> str | None:
    """Why a small file cannot be written in `folder` now, with the remedy; None if it can."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:
            probe.write(bytes(2**16))
    except OSError as error:
        remedy = _FREE_SPACE if error.errno in _NO_ROOM else "Work in another folder."
        return f"cannot write in {folder}: {error.strerror}. {remedy}"
    return None


def diagnose(error: BaseException) -> str | None:
    """The cause of an error in Snakemake itself, if that is a lack of room."""
    for cause in causes(error):
        if isinstance(cause, OSError) and cause.errno in _NO_ROOM:
            return f"cannot write {cause.filename or 'a file'}: {cause.strerror}. {_FREE_SPACE}"
    return None


def _refused(words: str, failure: Failure) -> str:
    asked = failure.request
    if re.search(r"(?i)invalid (account|partition|qos)|account.*invalid", words):
        remedy = "Name yours with --default-resources slurm_account=NAME slurm_partition=NAME."
    elif re.search(r"(?i)max\w*submit", words):
        remedy = "Keep fewer jobs in the queue with --jobs N."
    elif re.search(r"(?i)limit|memory|config|processors|cpu|policy", words):
        remedy = (
            f"The job asked for runtime={asked.get('runtime')} mem_mb={asked.get('mem_mb')} "
            f"threads={asked.get('_cores')}. {_LIMITS}"
        )
    else:
        remedy = ""
    return f"SLURM refused it: {words}\n{remedy}".strip()


def _what_it_lacked(failure: Failure, message: str | None) -> tuple[str, str] | None:
    """In words, and as the name of the resource."""
    if not failure.slurm_id:
        return None
    if failure.slurm_state == "TIMEOUT":
        return f"reached its time limit of {failure.request.get('runtime')} min", "runtime"
    # When only the job's step is killed, the state is FAILED and the cause is in SLURM's log.
    said = _read(failure.slurm_log) if failure.slurm_log else ""
    if (
        failure.slurm_state == "OUT_OF_MEMORY"
        or (message or "").startswith("MemoryError")
        or re.search(r"(?i)oom[_-]kill|exceeded (job |step )?memory limit", said)
    ):
        return f"ran out of its {failure.request.get('mem_mb')} MB of memory", "mem_mb"
    return None


def _memory_kills() -> int:
    """How many processes Linux has killed for lack of memory."""
    found = re.search(r"(?m)^oom_kill (\d+)", _read(Path("/proc/vmstat")))
    return int(found[1]) if found else 0


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
