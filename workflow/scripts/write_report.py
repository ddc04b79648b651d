"""Write the HTML report."""

import json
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


def rule_graph(settings: dict[str, Any]) -> str:
    """Ask Snakemake in an empty folder, where it disturbs nothing. The device changes no rule."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_text(json.dumps({**settings, "device": {}}))
        command = [sys.executable, "-m", "snakemake", "report", "--rulegraph", "--cores", "1"]
        command += [
            "--snakefile",
            str(layout.HOME / "Snakefile"),
            "--resources",
            "node_memory_gb=1000000000",
        ]
        return subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=True
        ).stdout


with job.logged(snakemake):
    settings = snakemake.params.settings
    gathered = contents.gather(Config.model_validate(settings), rule_graph(settings))
    store.write_text(snakemake.output[0], html.render(layout.REPORT, gathered))
