"""Write the HTML report."""

import subprocess
import sys
import tempfile
from pathlib import Path

from qemscale import store
from qemscale.config.model import Config
from qemscale.jobs import places
from qemscale.jobs.job import Job
from qemscale.report import contents, html


def rule_graph() -> str:
    """Ask Snakemake in an empty folder, where it disturbs nothing. No setting changes the graph."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text("preset: quick")
        command = [sys.executable, "-m", "snakemake", "report", "--rulegraph", "--cores", "1"]
        command += ["--snakefile", str(places.HOME / "Snakefile")]
        return subprocess.check_output(command, cwd=folder, stderr=subprocess.PIPE, text=True)


def main(job: Job) -> None:
    gathered = contents.gather(Config.model_validate(job.options["settings"]), rule_graph())
    store.write_text(job.outputs[0], html.render(places.REPORT, gathered))
