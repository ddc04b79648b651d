"""Write the HTML report."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from qemscale import store
from qemscale.pipeline import job, layout
from qemscale.pipeline.config import Config
from qemscale.report import contents, html

snakemake: Any


def rule_graph() -> str:
    """Ask Snakemake in an empty folder, where it disturbs nothing. No setting changes the graph."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text("preset: quick")
        command = [sys.executable, "-m", "snakemake", "report", "--rulegraph", "--cores", "1"]
        command += ["--snakefile", str(layout.HOME / "Snakefile")]
        return subprocess.check_output(command, cwd=folder, stderr=subprocess.PIPE, text=True)


with job.logged(snakemake):
    gathered = contents.gather(Config.model_validate(snakemake.params.settings), rule_graph())
    store.write_text(snakemake.output[0], html.render(layout.REPORT, gathered))
