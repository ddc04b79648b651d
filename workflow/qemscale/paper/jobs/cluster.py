"""Where Snakemake's SLURM plugin would go wrong without saying why: mend it, or refuse."""

import shlex
import sys
from pathlib import Path
from typing import Any

from qemscale.errors import InputError
from qemscale.paper.jobs import places


def quote_interpreter() -> None:
    """The plugins put Python's path into their commands unquoted, which fails if it has a space."""
    if (quoted := shlex.quote(sys.executable)) == sys.executable:
        return
    for name in ("snakemake_executor_plugin_slurm", "snakemake_executor_plugin_slurm_jobstep"):
        if plugin := sys.modules.get(name):
            plugin.Executor.get_python_executable = lambda _: quoted


def prepare(workflow: Any) -> None:
    """Call before the first submission.

    Raises `InputError` if a path would not survive the way to the nodes.
    """
    if workflow.local_exec:
        return
    as_script = getattr(workflow.executor_settings, "pass_command_as_script", True)
    for path in (Path.cwd(), places.HOME, sys.executable):
        check_path(str(path), as_script)
    # --resources on the command line replaces the profile's whole list.
    if "turn" not in workflow.global_resources:
        workflow.register_resource("turn", 1)
    wanted = max(job.resources.get("wanted_threads", 1) for job in workflow.dag.needrun_jobs())
    if workflow.cores < wanted:
        print(
            f"warning: long builds want {wanted} threads, but --cores caps them at "
            f"{workflow.cores}; on a cluster give the cores of all jobs together, such as 1600",
            file=sys.stderr,
        )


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
