"""What `./run` prints in place of Snakemake's log: the plan, progress, failures and results."""

import logging
import os
import re
import shutil
import sys
import threading
import time
from pathlib import Path
from typing import Any

from qemscale.paper.jobs import places
from qemscale.paper.jobs.timing import PlannedJob, counted, duration, plan_text, seconds_left

#: Seconds between two lines of progress where the output is a file: at least this, and at least
#: a tenth of the time so far, which keeps the output of a long run short.
_LINE_EVERY = 30
#: Snakemake's plain messages that are still worth reading.
_KEPT = ("Nothing to be done", "Creating conda", "Trying to restart", "Terminating", "Will exit")
#: Failures beyond this many are only counted. They usually share their cause.
_MOST_FAILURES = 5


def take_over(workflow: Any, logger: logging.Logger, preset: str) -> None:
    """Filter Snakemake's terminal output, if the launcher asked for that and no flag wants more."""
    asked, settings = os.environ.pop(places.QUIET, None), workflow.output_settings
    wants_more = settings.verbose or settings.printshellcmds or settings.debug_dag or settings.quiet
    if not asked or wants_more or not workflow.is_main_process:
        return
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(Display(workflow, preset).filter)
            # For the jobs, which then write only to their logs.
            os.environ[places.QUIET] = asked


class Display:
    """Follows Snakemake's log records, and lets through only those that it does not replace."""

    def __init__(self, workflow: Any, preset: str) -> None:
        self._workflow, self._preset = workflow, preset
        self._steps: dict[int, PlannedJob] = {}
        self._failures: list[int] = []
        self._executing = self._planned = False
        self._began = self._last_line = time.monotonic()
        self._lock, self._over = threading.RLock(), threading.Event()
        self._live = sys.stderr.isatty() and os.getenv("TERM") != "dumb"

    def filter(self, record: logging.LogRecord) -> bool:
        event, text = str(getattr(record, "event", "")), str(record.msg)
        # Until then this may be --lint, --summary or another command that runs no job.
        self._executing |= event == "workflow_started"
        if not self._executing:
            return True
        if self._workflow.dryrun:
            if text.startswith("This was a dry-run"):
                self._plan()
            return True
        with self._lock:
            self._follow(event, text, vars(record))
            replaced = event in ("job_error", "group_error") or _repeats_a_failure(text)
            shown = not replaced and (record.levelno > logging.INFO or text.startswith(_KEPT))
            if shown:
                self._write("")
            return shown

    def _follow(self, event: str, text: str, fields: dict[str, Any]) -> None:
        now = time.monotonic()
        if event == "run_info" and not self._planned:
            self._plan()
            self._began = self._last_line = now
            threading.Thread(target=self._tick, daemon=True).start()
        elif event == "job_info" and (step := self._steps.get(fields["jobid"])):
            step.started, step.ended = now, None
        elif event == "job_finished" and (step := self._steps.get(fields["job_id"])):
            step.ended = now
        elif event == "job_error":
            self._report_failure(fields)
        elif text.startswith("Nothing to be done"):
            self._write(self._results())
        elif text.startswith("Elapsed time"):
            self._finish()

    def _plan(self) -> None:
        dag, self._planned = self._workflow.dag, True
        for job in dag.needrun_jobs(exclude_finished=False):
            if not job.rule.norun:
                rule = "notebooks" if job.output.get("notebook") else job.rule.name
                seconds = job.resources.get("seconds", 1)
                self._steps[dag.jobid(job)] = PlannedJob(rule, seconds, job.threads)
        cluster = not self._workflow.local_exec
        plan = plan_text(list(self._steps.values()), self._workflow.cores, cluster)
        self._write(f"Plan for the preset '{self._preset}': {plan}\n")

    def _tick(self) -> None:
        while not self._over.wait(1):
            with self._lock:
                now = time.monotonic()
                if self._over.is_set():
                    return
                if self._live:
                    self._write(self._progress(now)[: shutil.get_terminal_size().columns - 1])
                elif now - self._last_line > max(_LINE_EVERY, (now - self._began) / 10):
                    self._write(self._progress(now) + "\n")
                    self._last_line = now

    def _progress(self, now: float) -> str:
        steps = self._steps.values()
        done = sum(step.ended is not None for step in steps)
        left = duration(seconds_left(steps, self._workflow.cores, now))
        running = ", ".join(sorted({s.rule for s in steps if s.started and s.ended is None}))
        return (
            f"{done} of {len(steps)} jobs done in {duration(now - self._began)}, about {left} left"
            + f"; running {running}" * bool(running)
        )

    def _report_failure(self, fields: dict[str, Any]) -> None:
        if step := self._steps.get(fields["jobid"]):
            step.started = None
        self._failures.append(fields["jobid"])
        if len(self._failures) <= _MOST_FAILURES:
            logs = "".join(f"  Log: {path}\n" for path in fields["log"])
            cause = failure_cause(Path(fields["log"][0])) if fields["log"] else None
            cause = cause or fields["rule_msg"] or "it left no message; it may have lacked memory"
            cause = cause.strip().replace("\n", "\n  ")
            self._write(f"Rule {fields['rule_name']} failed: {cause}\n{logs}")

    def _finish(self) -> None:
        self._over.set()
        undone = {number for number, step in self._steps.items() if step.ended is None}
        if not undone:
            self._write(f"Done in {duration(time.monotonic() - self._began)}.\n{self._results()}")
            return
        failed = undone.intersection(self._failures)
        logs = map(os.path.relpath, self._workflow.logger_manager.get_logfile())
        self._write(
            f"{counted(len(failed), 'job')} failed and {len(undone - failed)} did not run. "
            "Finished results are kept, and the same command resumes.\n"
            + "".join(f"Snakemake's log: {path}\n" for path in logs)
        )

    def _results(self) -> str:
        """The report, or else the first file of each target."""
        targets = self._workflow.dag.targetjobs
        files = [str(path) for job in targets for path in job.output[:1] or job.input]
        if reports := [path for path in files if path.endswith("report.html")]:
            return f"The report, with every figure: {reports[0]}\n"
        return "".join(f"Result: {path}\n" for path in sorted(files))

    def _write(self, text: str) -> None:
        """On a terminal, this replaces the line of progress."""
        sys.stderr.write("\r\033[K" * self._live + text)
        sys.stderr.flush()


def failure_cause(log: Path) -> str | None:
    """The message that the runner last wrote into a job's log, without the traceback."""
    try:
        text = log.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return None
    last_attempt = re.split(r"(?m)^[\d:, -]+ started \S+$", text)[-1]
    found = re.search(rf"{places.FAILED} \S+: (.*?)(?:\nTraceback \(|\Z)", last_attempt, re.DOTALL)
    return found[1][:1500] if found else None


def _repeats_a_failure(text: str) -> bool:
    """Snakemake follows a failed job with its shell command, and with a summary."""
    return any(
        words in text
        for words in ("CalledProcessError", "Exiting because a job", "At least one job did not")
    )
