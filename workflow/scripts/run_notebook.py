"""Execute one figure's notebook."""

from qemscale.pipeline import kernel, layout
from qemscale.pipeline.job import Job


def main(job: Job) -> None:
    first, *_, executed = job.outputs
    run = {"folder": ".", "output": str(first.with_suffix("")), **job.options}
    kernel.execute(
        layout.NOTEBOOKS / executed.name,
        executed,
        {"preset": run["settings"]["preset"], "run": run},
        failed=job.log.with_suffix(".failed.ipynb"),
    )
