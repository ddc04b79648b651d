"""Make this run the tracked reference."""

from qemscale.paper.config.model import Config
from qemscale.paper.jobs.job import Job
from qemscale.paper.report.gallery import publish


def main(job: Job) -> None:
    publish(Config.model_validate(job.options["settings"]))
