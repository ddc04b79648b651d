"""Make this run the tracked reference."""

from qemscale.pipeline.config import Config
from qemscale.pipeline.job import Job
from qemscale.report.gallery import publish


def main(job: Job) -> None:
    publish(Config.model_validate(job.options["settings"]))
