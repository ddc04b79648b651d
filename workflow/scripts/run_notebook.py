"""Execute one figure's notebook."""

from qemscale.jobs import places
from qemscale.jobs.job import Job
from qemscale.notebooks import execution


def main(job: Job) -> None:
    first, *_, executed = job.outputs
    run = {"folder": ".", "output": str(first.with_suffix("")), **job.options}
    execution.execute(
        places.NOTEBOOKS / executed.name,
        executed,
        {"preset": run["settings"]["preset"], "run": run},
        failed=job.log.with_suffix(".failed.ipynb"),
    )
