"""What jobs ask of a cluster, and the checks before the first one is submitted."""

import json
import math
import sys
from pathlib import Path

from qemscale import store
from qemscale.errors import InputError
from qemscale.paper.jobs import places, slurm
from qemscale.paper.jobs.engine import STATE, Engine
from qemscale.paper.jobs.timing import counted

#: The group of the jobs that take less than a minute, and how many share one submission.
SMALL, _GROUP_SIZE = "small", 10
#: Minutes that a submission gets for starting up, on a slow file system too.
_START = 5
#: A file for each run that may have jobs in the queue, named as they are and listing its outputs.
_RUNS = STATE / "slurm_runs"


def time_limit(seconds: float, attempt: int) -> int:
    """Minutes to ask for: twice the planned time, and twice as much at each retry."""
    return int((_START + math.ceil(seconds / 30)) * 2 ** (attempt - 1))


def group_time_limit(minutes: list[int], most: int | None) -> int:
    """From the limits of jobs that take turns, and so start up only once."""
    together = max(*minutes, sum(minutes) - _START * (len(minutes) - 1))
    return min(together, most or together)


def attach(engine: Engine) -> None:
    """Make any profile, or none, submit jobs as the workflow needs."""

    def before_planning() -> None:
        if engine.on_cluster or not engine.is_main:
            # The jobs of one submission take turns, so that it asks for one core, not one each.
            engine.set_limit("turn", 1)
        if engine.on_cluster and engine.is_main:
            for path in (Path.cwd(), places.HOME, sys.executable):
                check_path(str(path), engine.submits_scripts)
        if engine.on_cluster:
            # On the node, a submission stays whole, so that Snakemake starts only once for it.
            size, most = _GROUP_SIZE if engine.is_main else 1000, engine.limit("runtime")
            engine.set_group(SMALL, size, lambda minutes: group_time_limit(minutes, most))

    def at_start() -> None:
        if not engine.dry_run:
            _take_over_outputs(engine)
        if engine.on_cluster:
            warn_of_capped_threads(engine)

    engine.before_planning.append(before_planning)
    engine.at_start.append(at_start)


def warn_of_capped_threads(engine: Engine) -> None:
    wanted = max((job.resources.get("wanted_threads", 1) for job in engine.jobs()), default=1)
    if engine.cores and engine.cores < wanted:
        engine.say(
            f"warning: long builds want {wanted} threads, but --cores caps them at "
            f"{engine.cores}; on a cluster, leave it out and give --jobs"
        )


def _take_over_outputs(engine: Engine) -> None:
    """Cancel what a dead run left in the queue, and let a later run do the same for this one."""
    # With the folder in them, since a copy of it has no claim on the original's jobs.
    outputs = {str(path.absolute()) for job in engine.jobs() for path in job.outputs}
    for record in _RUNS.glob("[!.]*.json"):
        # We hold Snakemake's lock on our outputs, so a run that shares any is dead.
        if outputs.intersection(json.loads(record.read_text(encoding="utf-8"))):
            if left := slurm.live_jobs(record.stem):
                engine.say(f"Cancelling {counted(len(left), 'SLURM job')} of a run that has died.")
                if not slurm.cancel_all(record.stem):
                    raise InputError(
                        f"SLURM has not yet ended the jobs {' '.join(left)}; try again"
                    )
            if left is not None:
                record.unlink()
    if name := engine.slurm_name:
        store.write_text(own := _RUNS / f"{name}.json", json.dumps(sorted(outputs)))

        def at_end(succeeded: bool) -> None:
            # After Ctrl-C, the plugin misses the jobs that it was just submitting or asking about.
            if succeeded or slurm.cancel_all(name):
                own.unlink(missing_ok=True)

        engine.at_end.append(at_end)


def check_path(path: str, as_script: bool) -> None:
    """Refuse a path with characters that a shell on the way to the nodes would expand."""
    expanded = sorted(set(path) & set("$`"))
    # Snakemake quotes with Python's repr, which a shell reads differently in these cases.
    if "\\" in repr(path) or (expanded and "'" in path):
        raise InputError(
            f"the SLURM plugin cannot pass on the path {path}; use a folder whose name has no "
            "quotation marks, backslashes or line breaks"
        )
    if expanded and not as_script:
        raise InputError(
            f"sbatch --wrap would expand the {expanded[0]} in {path}; "
            "add --slurm-pass-command-as-script, as the bundled profile does"
        )
