"""All that reaches into Snakemake or its SLURM plugin: their objects, records, words and methods.

Nothing else in the project may. tests/paper/jobs/test_engine.py fails when what is used here
changes, and `./check --slurm` tries it on a real cluster.
"""

import asyncio
import logging
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

from qemscale.errors import InputError
from qemscale.paper.jobs import slurm

#: Snakemake's own folder, and the one where it keeps a file or two for each live run.
STATE = Path(".snakemake")
LOCKS = STATE / "locks"
#: How Snakemake's plain messages begin that are still worth reading in a short output.
WORTH_READING = ("Nothing to be done", "Creating conda", "Terminating", "Will exit")
#: Its errors that only repeat that a job failed.
REPETITIONS = (
    "CalledProcessError",
    "Exiting because a job",
    "At least one job did not",
    "Restored previous version",
    "no backup found",
)
#: What surrounds the cause in the plugin's report of a job that it could not submit.
REFUSAL = re.compile(
    r"(?:The error message was '|failed with exception: )(.*?)(?:'\.\n +sbatch call:|\Z)", re.DOTALL
)
#: Resources whose values are names. Snakemake would evaluate `all` or `2024-1` as Python.
_NAMES = ("slurm_partition", "slurm_account", "qos", "constraint", "cluster", "clusters")


class Candidate:
    """A job that the targets rest on, before Snakemake decides whether it has to run."""

    def __init__(self, job: Any) -> None:
        self._job = job
        self.rule: str = job.rule.name
        self.inputs = [str(path) for path in job.input]
        self.outputs = [str(path) for path in job.output]

    def param(self, name: str) -> Any:
        """One of its rule's `params`, or None."""
        return self._job.params.get(name)

    def force(self) -> None:
        self._job.dag.forcefiles.update(self._job.output)

    def ignore_age(self, inputs: Collection[str]) -> None:
        """Do not run it only because these are newer than its outputs, or are to be made again."""
        from snakemake.io import AnnotatedString

        for path in self._job.input:
            if str(path) in inputs:
                flags, path._file = path.flags, AnnotatedString(str(path))
                path._file.flags = {**flags, "ancient": True}


@dataclass(frozen=True)
class ScheduledJob:
    """A job that this run has to do."""

    id: int
    rule: str
    outputs: list[Path]
    threads: int
    resources: Mapping[str, Any]
    is_notebook: bool = False
    #: How often the user asked for it to be tried again.
    retries: int = 0


@dataclass(frozen=True)
class Failure:
    """What is known of how an attempt at a job ended."""

    #: The job's log, if this attempt wrote to it.
    log: Path | None = None
    #: The exit status on this host; minus the signal's number if one ended the job.
    status: int | None = None
    #: Snakemake's own complaint, if it was not the job's command that failed.
    complaint: str | None = None
    #: Why the cluster did not take the job.
    refusal: str | None = None
    slurm_id: str | None = None
    slurm_state: str | None = None
    slurm_log: Path | None = None
    #: What was asked of SLURM, for the whole group if the job was in one.
    request: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    """What to tell the user of a failure, and whether to try again, perhaps with more resources."""

    cause: str
    retry: bool = False
    with_more: bool = False


class GivenSettings(Protocol):
    """--config and --configfile as Snakemake read them. The last two are passed on to jobs."""

    config: Mapping[str, Any]
    config_args: Sequence[str] | None
    configfiles: Sequence[Path]


class Listener(Protocol):
    """Takes the place of Snakemake's output on the terminal."""

    def started(self, job: int) -> None: ...
    def finished(self, job: int) -> None: ...
    def failed(self, job: int, rule: str, cause: str, logs: list[str]) -> None: ...
    def make_room(self) -> None:
        """One of Snakemake's own messages is about to be shown."""


class Engine:
    """One Snakemake process, as its Snakefile sees it. Make it before the first rule."""

    def __init__(self, workflow: Any) -> None:
        from snakemake.dag import DAG
        from snakemake.logging import logger
        from snakemake.scheduling.job_scheduler import JobScheduler

        self._workflow, self._logger = workflow, logger
        #: Called once the executor is known, before the jobs are worked out.
        self.before_planning: list[Callable[[], None]] = []
        #: Called once with all the jobs, each after those that it needs; for --summary too.
        self.review: list[Callable[[list[Candidate]], None]] = []
        #: Called before the first job, with the folder locked; not if there is nothing to do.
        self.at_start: list[Callable[[], None]] = []
        #: Called last first, with whether all went well, even if there was nothing to do.
        self.at_end: list[Callable[[bool], None]] = []
        #: Decides what follows a failure.
        self.judge: Callable[[ScheduledJob, Failure], Verdict] = lambda *_: Verdict("it failed")
        #: Gives the cause of an error in Snakemake itself, if there is a plain one.
        self.diagnose: Callable[[BaseException], str | None] = lambda _: None
        #: "Ctrl-C" or "SIGTERM", once the user has stopped the run.
        self.stopped_by: str | None = None
        #: True once it is clear that this is a run or a dry run, and not --summary or the like.
        self.executes = False
        self._failures: dict[Any, Failure] = {}
        self._stamps: dict[str, int | None] = {}
        self._states: dict[str, str] = {}
        # On a full disk, each line of Snakemake's log would otherwise end in a traceback.
        logging.raiseExceptions = False
        self._take_names_literally()
        _spare_other_locks()
        _wrap(workflow, "execute", self._execute)
        if self.is_main:
            _wrap(DAG, "update_needrun", self._review)
            _wrap(JobScheduler, "schedule", self._schedule)

    @property
    def is_main(self) -> bool:
        """False inside a cluster job, which reads the Snakefile again."""
        return bool(self._workflow.is_main_process)

    @property
    def changed_folder(self) -> bool:
        """Whether --directory has taken Snakemake out of the folder where it was started."""
        return bool(self._workflow.overwrite_workdir)

    @property
    def in_conda(self) -> bool:
        methods = self._workflow.deployment_settings.deployment_method
        return any(method.name == "CONDA" for method in methods)

    @property
    def wants_details(self) -> bool:
        """Whether a flag asks for a particular kind of Snakemake's output."""
        flags = self._workflow.output_settings
        return bool(flags.verbose or flags.printshellcmds or flags.debug_dag or flags.quiet)

    @property
    def cores(self) -> int | None:
        """None on a cluster that was given only --jobs."""
        return self.limit("_cores")

    @property
    def given_settings(self) -> GivenSettings:
        return self._workflow.config_settings

    def limit(self, resource: str) -> int | None:
        """What --resources allows."""
        return self._workflow.global_resources.get(resource).value

    def has_default(self, resource: str) -> bool:
        """Whether --default-resources gives it."""
        return resource in self._workflow.resource_settings._parsed_default_resources

    def constrain_wildcards(self, patterns: Mapping[str, str]) -> None:
        self._workflow.global_wildcard_constraints(**patterns)

    def say(self, text: str) -> None:
        """Print a line in either kind of output, and keep it in Snakemake's log."""
        self._logger.warning(text)

    def listen(self, listener: Listener) -> None:
        """Send the events of a run that executes jobs to `listener` in place of the terminal."""

        def shows(record: logging.LogRecord) -> bool:
            # --lint, --summary and other commands that run no job keep their output.
            if not self.executes:
                return True
            event, text, fields = str(getattr(record, "event", "")), str(record.msg), vars(record)
            if self.dry_run:
                return event != "workflow_started"
            if event == "job_info":
                listener.started(fields["jobid"])
            elif event == "job_finished":
                listener.finished(fields["job_id"])
            elif event == "job_error":
                cause = fields["rule_msg"] or ""
                listener.failed(fields["jobid"], fields["rule_name"], cause, fields["log"])
            elif text.startswith(WORTH_READING) or (
                record.levelno > logging.INFO and not any(words in text for words in REPETITIONS)
            ):
                listener.make_room()
                return True
            return False

        for handler in self._logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(shows)

    # The following are known once the Snakefile has been read.

    @property
    def targets(self) -> list[str]:
        """The rules and files that were asked for; none stands for the default."""
        return sorted(map(str, self._workflow.dag_settings.targets))

    @property
    def reruns_on_code(self) -> bool:
        return any(trigger.name == "CODE" for trigger in self._workflow.rerun_triggers)

    # The following are known from `before_planning` on.

    @property
    def dry_run(self) -> bool:
        return bool(self._workflow.dryrun)

    @property
    def on_cluster(self) -> bool:
        return not self._workflow.local_exec

    @property
    def submits_scripts(self) -> bool:
        """False if commands go through `sbatch --wrap`, and so through one more shell."""
        return bool(getattr(self._workflow.executor_settings, "pass_command_as_script", True))

    def set_limit(self, resource: str, value: int) -> None:
        """Unless the user has set one."""
        if self.limit(resource) is None:
            self._workflow.register_resource(resource, value)

    def set_group(self, name: str, size: int, minutes: Callable[[list[int]], int]) -> None:
        """Submit a group's jobs `size` at a time, unless the user says otherwise.

        `minutes` makes the group's time limit from those of its jobs.
        """
        from snakemake.resources import GroupResources

        settings = self._workflow.group_settings
        settings.group_components = {name: size, **settings.group_components}

        def merged(original: Any, toposorted_jobs: Any, **options: Any) -> Any:
            times = [job.resources.get("runtime") for layer in toposorted_jobs for job in layer]
            resources = original(toposorted_jobs=toposorted_jobs, **options)
            return resources | {"runtime": minutes(times)} if all(times) else resources

        _wrap(GroupResources, "basic_layered", merged)

    # The following are known from `at_start` on.

    def jobs(self) -> list[ScheduledJob]:
        """All that this run has to do, finished or not."""
        jobs = self._workflow.dag.needrun_jobs(exclude_finished=False)
        return [_scheduled(job) for job in jobs if not job.rule.norun]

    def results(self) -> list[str]:
        """The first file of each target, or all that it stands for if it makes none."""
        targets = self._workflow.dag.targetjobs
        return [str(path) for job in targets for path in job.output[:1] or job.input]

    def log_files(self) -> list[str]:
        return list(self._workflow.logger_manager.get_logfile())

    @property
    def slurm_name(self) -> str | None:
        """The name that all of this run's SLURM jobs bear, if the run waits for them."""
        if self._workflow.remote_execution_settings.immediate_submit:
            return None
        return getattr(self._workflow.scheduler._executor, "run_uuid", None)

    def _take_names_literally(self) -> None:
        from snakemake.resources import Resource

        settings = self._workflow.resource_settings
        for given in (
            settings._parsed_default_resources,
            *settings._parsed_overwrite_resources.values(),
        ):
            for name in _NAMES:
                if isinstance(text := given.get(name).raw, str) and re.fullmatch(r"[\w.,-]+", text):
                    given[name] = Resource(name, text, raw=repr(text))

    def _execute(self, original: Any, **arguments: Any) -> Any:
        workflow, self.executes = self._workflow, True
        workflow._executor_plugin = arguments["executor_plugin"]
        workflow.executor_settings = arguments["executor_settings"]
        try:
            with refusing_bad_input():
                if arguments["executor_plugin"].name.startswith("slurm"):
                    self._mend_slurm(arguments["executor_plugin"].executor)
                for hook in self.before_planning:
                    hook()
                return self._with_end(original, arguments)
        except KeyboardInterrupt:
            sys.exit("Stopped by Ctrl-C.")
        except Exception as error:
            if cause := self.diagnose(error):
                sys.exit(f"error: {cause}")
            raise

    def _with_end(self, execute: Any, arguments: dict[str, Any]) -> Any:
        succeeded = False
        try:
            result = execute(**arguments)
            succeeded = True
            return result
        finally:
            # Without a scheduler, the jobs were never worked out or the folder was locked.
            if self.is_main and self._workflow.scheduler is not None:
                for hook in reversed(self.at_end):
                    hook(succeeded)

    async def _review(self, original: Any, dag: Any, **options: Any) -> None:
        hooks, self.review = self.review, []
        for hook in hooks:
            jobs = (job for level in dag.toposorted() for job in level if not job.rule.norun)
            hook([Candidate(job) for job in jobs])
        await original(dag, **options)

    def _schedule(self, original: Any, scheduler: Any) -> bool:
        # A limit on the time holds for each job; Snakemake would hold their sum to it.
        for limits in (scheduler.global_resources, scheduler.resources):
            limits.pop("runtime", None)
        if local := scheduler._local_executor:
            # Snakemake reads --local-cores and never applies it.
            local.pool = ThreadPoolExecutor(self._workflow.resource_settings.local_cores)
        if self.slurm_name:
            # Leave both to SLURM's defaults for this user. The plugin would guess.
            scheduler._executor._fallback_account_arg = scheduler._executor._fallback_partition = ""
        for executor in filter(None, (scheduler._executor, local)):
            _wrap(executor, "print_job_error", self._note_failure)
        _wrap(scheduler._executor, "cancel", self._note_interrupt)
        _wrap(scheduler, "run", self._note_files)
        _wrap(scheduler, "_handle_error", self._recover)
        for hook in self.at_start:
            hook()
        succeeded = original(scheduler)
        if scheduler._user_kill:
            self.stopped_by = self.stopped_by or "SIGTERM"
        return bool(succeeded)

    def _note_interrupt(self, cancel: Any) -> None:
        if isinstance(sys.exception(), KeyboardInterrupt):
            self.stopped_by = "Ctrl-C"
        cancel()

    def _note_files(self, run: Any, jobs: Any, **options: Any) -> None:
        """So that what an attempt wrote can be told from what was there before."""
        for job in jobs:
            for member in _members(job):
                self._stamps.update({path: _stamp(path) for path in member.products()})
        run(jobs, **options)

    def _wrote(self, path: str) -> bool:
        return _stamp(path) not in (None, self._stamps.get(path))

    def _note_failure(self, _: Any, info: Any, msg: str | None = None, **details: Any) -> None:
        """Takes the place of Snakemake's report, which for a group leaves out the message."""
        number, error = info.external_jobid, sys.exception()
        if number is not None:
            logs = [Path(path) for path in details.get("aux_logs", ()) if path]
            failure = Failure(
                slurm_id=str(number),
                slurm_state=self._states.get(number),
                slurm_log=logs[0] if logs else None,
            )
        elif self.on_cluster and not info.job.is_local:
            found = REFUSAL.search(msg or "")
            failure = Failure(refusal=found[1] if found else msg or "no reason was given")
        else:
            ended = (e for e in causes(error) if isinstance(e, subprocess.CalledProcessError))
            status = next((e.returncode for e in ended), None)
            failure = Failure(status=status, complaint=None if status else str(error or msg))
        self._failures[info.job] = replace(failure, request=dict(info.job.resources.items()))

    def _recover(self, _: Any, job: Any, postprocess_job: bool = True) -> None:
        """Takes the place of Snakemake's, which deletes and repeats all the jobs of a group."""
        workflow = self._workflow
        scheduler, dag = workflow.scheduler, workflow.dag
        failure = self._failures.pop(job, Failure(complaint="its outputs did not appear"))
        scheduler.running.remove(job)
        scheduler._free_resources(job)
        parts = self._break_up(job) if job.is_group() else {job: job}
        begun = {member for member in parts if any(map(self._wrote, member.log))}
        for member, part in parts.items():
            if job.is_group() and all(map(self._wrote, member.products(include_logfiles=False))):
                scheduler.running.add(part)
                scheduler.update_available_resources([part])
                scheduler._tofinish.append(part)
                scheduler._finish_jobs()
                continue
            if postprocess_job and not failure.refusal:
                workflow.async_run(part.postprocess(error=True))
            # A job whose turn in the group never came is not to blame.
            if (begun and member not in begun) or self._is_retried(member, part, failure):
                dag._running.discard(part)
                dag.update_ready([member])
            else:
                scheduler._errors = True
                scheduler.failed.add(part)

    def _break_up(self, group: Any) -> dict[Any, Any]:
        """Give each of its jobs a group of its own."""
        dag, parts = self._workflow.dag, {}
        dag._running.discard(group)
        for member in group:
            part = type(group)(group.groupid, frozenset([member]), group.global_resources)
            part.finalize()
            part.attempt = group.attempt
            parts[member] = dag._group[member] = part
            dag._running.add(part)
        return parts

    def _is_retried(self, job: Any, part: Any, failure: Failure) -> bool:
        if self._workflow.scheduler._user_kill:
            return False
        log = next((Path(path) for path in job.log if self._wrote(path)), None)
        verdict = self.judge(_scheduled(job), replace(failure, log=log))
        if verdict.retry:
            self.say(f"Rule {job.rule.name} is tried again: {verdict.cause}")
            part.attempt += verdict.with_more
        else:
            job.log_error(verdict.cause, aux_logs=[str(p) for p in [failure.slurm_log] if p])
        return verdict.retry

    def _mend_slurm(self, executor: Any) -> None:
        """For the plugin that submits jobs, and for the one that starts them on the node."""
        # They put Python's path into their commands unquoted.
        _wrap(executor, "get_python_executable", lambda get, self: shlex.quote(get(self)))
        if not self.is_main:
            return
        plugin = sys.modules[executor.__module__]
        # Only this process deletes outputs, since only it tells a group's finished jobs apart.
        _wrap(executor, "additional_general_args", lambda get, e: f"{get(e)} --keep-incomplete")
        _wrap(executor, "sleep", _sleep_until_shutdown)
        _wrap(plugin, "query_job_status", self._query_states)
        if not slurm.has_accounting():
            # The plugin would ask sacct for ever, and refuse every account.
            self._workflow.executor_settings.status_command = "squeue"
            _wrap(plugin, "validate_account", lambda _, account, logger: account)

    async def _query_states(self, query: Any, *arguments: Any) -> Any:
        """Report as failed the jobs that the plugin would wait for in vain."""
        states, seconds = await query(*arguments)
        waiting = [number for number, state in (states or {}).items() if state == "PENDING"]
        stuck = slurm.stuck(waiting)
        for number in states or ():
            # sacct writes "CANCELLED by 1000".
            state = self._states[number] = stuck.get(number, states[number].partition(" ")[0])
            states[number] = "FAILED" if number in stuck or state == "PREEMPTED" else state
        return states, seconds


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    """Stop with the cause alone, where Snakemake would add a traceback."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def causes(error: BaseException | None) -> Iterator[BaseException]:
    """An error, and those that led to it."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def find_profile(name: str) -> Path | None:
    """The file that Snakemake would read for `--profile name`."""
    from snakemake.cli import get_profile_dir

    found = get_profile_dir(name)
    return Path(found[1]) if found else None


def cache_folder() -> Path:
    """Where Snakemake must be able to write before it reads a Snakefile."""
    from snakemake.common import get_appdirs

    return Path(get_appdirs().user_cache_dir)


def profile_sets_cores() -> bool:
    """Whether the profile that SNAKEMAKE_PROFILE names gives --cores or --jobs."""
    from snakemake.cli import parse_args

    _, options = parse_args([])
    return bool(options.cores or options.jobs)


def _wrap(owner: Any, name: str, wrapper: Callable[..., Any]) -> None:
    """Put `wrapper` in the place of a function, which it gets as its first argument."""
    original = getattr(owner, name)
    setattr(owner, name, lambda *arguments, **options: wrapper(original, *arguments, **options))


def _spare_other_locks() -> None:
    """Snakemake ends a run by removing every lock in the folder, those of live runs too."""
    from snakemake.persistence.file import FilePersistence

    def unlock(_: Any, persistence: Any) -> None:
        while persistence._lockfile:
            Path(persistence._lockfile.popitem()[1]).unlink(missing_ok=True)

    _wrap(FilePersistence, "unlock", unlock)
    # This is --unlock, which should still remove them all.
    _wrap(FilePersistence, "cleanup_locks", lambda _, persistence: persistence._delete_locks())


async def _sleep_until_shutdown(_: Any, executor: Any) -> None:
    """The plugin's own pause lasts up to three minutes, even after Ctrl-C or if set shorter."""
    first = executor.workflow.executor_settings.init_seconds_before_status_checks
    end = time.monotonic() + min(executor.next_seconds_between_status_checks, 5 * max(first, 1))
    while executor.wait and time.monotonic() < end:
        await asyncio.sleep(0.2)


def _scheduled(job: Any) -> ScheduledJob:
    return ScheduledJob(
        id=job.jobid,
        rule=job.rule.name,
        outputs=[Path(path) for path in job.output],
        threads=job.threads,
        resources=dict(job.resources.items()),
        is_notebook=bool(job.output.get("notebook")),
        retries=job.restart_times,
    )


def _members(job: Any) -> list[Any]:
    return list(job) if job.is_group() else [job]


def _stamp(path: str) -> int | None:
    try:
        return Path(path).stat().st_mtime_ns
    except OSError:
        return None
