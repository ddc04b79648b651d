"""Make this run the tracked reference."""

from qemscale.config.model import Config
from qemscale.jobs.job import Job
from qemscale.report.gallery import publish


def main(job: Job) -> None:
    publish(Config.model_validate(job.options["settings"]))
