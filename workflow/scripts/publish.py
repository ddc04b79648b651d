"""Make this run the tracked reference."""

from typing import Any

from qemscale.pipeline import job
from qemscale.pipeline.config import Config
from qemscale.report.gallery import publish

snakemake: Any

with job.logged(snakemake):
    publish(Config.model_validate(snakemake.params.settings))
