"""Execute one figure's notebook."""

from qemscale.paper.jobs import places
from qemscale.paper.jobs.job import Job
from qemscale.paper.notebooks import execution


def main(job: Job) -> None:
    first, *_, executed = job.outputs
    run = {"folder": ".", "output": str(first.with_suffix("")), **job.options}
    execution.execute(
        places.NOTEBOOKS / executed.name,
        executed,
        {"preset": run["settings"]["preset"], "run": run},
        failed=job.log.with_suffix(".failed.ipynb"),
    )
