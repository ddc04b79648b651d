"""Runs a script of release 96aa877, which Snakemake's `script:` hands its `snakemake` object."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from qemscale import store
from qemscale.paper.jobs import job, job_log, tasks
from qemscale.paper.jobs.job import load

__all__ = ["ScriptJob", "load", "logged", "run"]


class ScriptJob(job.Job):
    """A job that names its one output."""

    @property
    def output(self) -> Path:
        return self.outputs[0]


def logged(snakemake: Any) -> AbstractContextManager[None]:
    """Send progress and failures to the rule's log."""
    return job_log.logged(_job(snakemake, {}))


def run(snakemake: Any, compute: Callable[[ScriptJob], Mapping[str, Any]]) -> None:
    """Store the arrays that `compute` returns as the rule's output."""
    own = _job(snakemake, tasks.parse(snakemake.wildcards.key))
    with logged(snakemake), threadpool_limits(1):
        store.save(own.output, own.output.parent.name, own.parameters, compute(own))


def _job(snakemake: Any, parameters: dict[str, Any]) -> ScriptJob:
    outputs, log = [Path(name) for name in snakemake.output], Path(snakemake.log[0])
    return ScriptJob(parameters, snakemake.input, outputs, {}, snakemake.threads, log, code="")
