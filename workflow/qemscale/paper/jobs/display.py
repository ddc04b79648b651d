"""What `./run` prints in place of Snakemake's log: the plan, progress, failures and results."""

import os
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from qemscale.paper.jobs import places
from qemscale.paper.jobs.engine import Engine
from qemscale.paper.jobs.timing import PlannedJob, counted, duration, plan_text, seconds_left

#: Seconds between two lines of progress where the output is a file: at least this, and at least
#: a tenth of the time so far, which keeps the output of a long run short.
_LINE_EVERY = 30
#: Causes of failure beyond this many are only counted.
_MOST_CAUSES = 5
_RESUMES = "Finished results are kept, and the same command resumes."


def take_over(engine: Engine, preset: str, notes: Callable[[], list[str]]) -> None:
    """Replace Snakemake's output, if the launcher asked for that and no flag wants more.

    `notes` gives the lines that follow the plan, in either kind of output.
    """
    asked = os.environ.pop(places.QUIET, None)
    if asked and engine.is_main and not engine.wants_details:
        display = Display(engine, preset, notes)
        engine.listen(display)
        engine.at_start.append(display.start)
        engine.at_end.append(display.end)
        # For the jobs, which then write only to their logs.
        os.environ[places.QUIET] = asked
        return

    def give_notes() -> None:
        for line in notes():
            engine.say(line)

    def name_the_interrupt(succeeded: bool) -> None:
        if engine.stopped_by and not succeeded:
            engine.say(f"Stopped by {engine.stopped_by}. {_RESUMES}")

    engine.at_start.append(give_notes)
    engine.at_end.append(name_the_interrupt)


class Display:
    """Follows the jobs of a run."""

    def __init__(self, engine: Engine, preset: str, notes: Callable[[], list[str]]) -> None:
        self._engine, self._preset, self._notes = engine, preset, notes
        self._steps: dict[int, PlannedJob] = {}
        self._failed: set[int] = set()
        self._causes: set[str] = set()
        self._began = self._last_line = time.monotonic()
        self._lock, self._over = threading.RLock(), threading.Event()
        self._live = sys.stderr.isatty() and os.getenv("TERM") != "dumb"

    def start(self) -> None:
        for job in self._engine.jobs():
            rule = "notebooks" if job.is_notebook else job.rule
            self._steps[job.id] = PlannedJob(rule, job.resources.get("seconds", 1), job.threads)
        if self._steps and not self._engine.dry_run:
            self._write(self._plan())
            self._began = self._last_line = time.monotonic()
            threading.Thread(target=self._tick, daemon=True).start()

    def started(self, job: int) -> None:
        with self._lock:
            if step := self._steps.get(job):
                step.started, step.ended = time.monotonic(), None

    def finished(self, job: int) -> None:
        with self._lock:
            if step := self._steps.get(job):
                step.ended = time.monotonic()

    def failed(self, job: int, rule: str, cause: str, logs: list[str]) -> None:
        with self._lock:
            if step := self._steps.get(job):
                step.started = None
            self._failed.add(job)
            # Causes that differ only in their numbers are told once.
            kind = re.sub(r"\d+", "", cause)
            if kind not in self._causes and len(self._causes) < _MOST_CAUSES:
                self._causes.add(kind)
                lines = [f"Log: {os.path.relpath(path)}" for path in logs if Path(path).exists()]
                self._write(
                    "\n  ".join([f"Rule {rule} failed: {cause}".replace("\n", "\n  "), *lines])
                    + "\n"
                )

    def make_room(self) -> None:
        self._write("")

    def end(self, succeeded: bool) -> None:
        with self._lock:
            self._over.set()
            if self._engine.dry_run:
                self._write(self._plan() if self._steps else "")
            elif succeeded:
                done = f"Done in {duration(time.monotonic() - self._began)}.\n"
                self._write(done * bool(self._steps) + self._results())
            elif self._steps:
                self._write(self._shortfall())

    @property
    def _cores(self) -> int:
        """On a cluster, enough for all the jobs at once if no number was given."""
        return self._engine.cores or sum(step.threads for step in self._steps.values())

    def _plan(self) -> str:
        plan = plan_text(list(self._steps.values()), self._cores, self._engine.on_cluster)
        return "\n".join([f"Plan for the preset '{self._preset}': {plan}", *self._notes(), ""])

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
        left = duration(seconds_left(steps, self._cores, now))
        running = ", ".join(sorted({s.rule for s in steps if s.started and s.ended is None}))
        return (
            f"{done} of {len(steps)} jobs done in {duration(now - self._began)}, about {left} left"
            + f"; running {running}" * bool(running)
        )

    def _shortfall(self) -> str:
        undone = sum(step.ended is None for step in self._steps.values())
        if by := self._engine.stopped_by:
            return f"Stopped by {by}, with {counted(undone, 'job')} left. {_RESUMES}\n"
        failed = len(self._failed)
        logs = map(os.path.relpath, self._engine.log_files())
        return (
            f"{counted(failed, 'job')} failed and {undone - failed} did not run. {_RESUMES}\n"
            + "".join(f"Snakemake's log: {path}\n" for path in logs)
        )

    def _results(self) -> str:
        """The report, or else the first file of each target."""
        files = self._engine.results()
        if reports := [path for path in files if path.endswith("report.html")]:
            return f"The report, with every figure: {reports[0]}\n"
        return "".join(f"Result: {path}\n" for path in sorted(files))

    def _write(self, text: str) -> None:
        """On a terminal, this replaces the line of progress."""
        with self._lock:
            sys.stderr.write("\r\033[K" * self._live + text)
            sys.stderr.flush()
