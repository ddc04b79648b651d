"""Write the archive of what has been built."""

from qemscale.paper.config.model import Config
from qemscale.paper.jobs.job import Job
from qemscale.paper.report.archive import export


def main(job: Job) -> None:
    export(Config.model_validate(job.options["settings"]), job.outputs[0])
