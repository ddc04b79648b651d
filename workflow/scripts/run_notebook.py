"""Execute one figure's notebook."""

from pathlib import Path
from typing import Any

from qemscale.pipeline import job, kernel

snakemake: Any

with job.logged(snakemake):
    run = {
        "folder": ".",
        "inputs": snakemake.params.inputs,
        "settings": snakemake.params.settings,
        "output": str(Path(snakemake.output.files[0]).with_suffix("")),
    }
    kernel.execute(
        Path(snakemake.input.notebook),
        Path(snakemake.output.notebook),
        {"preset": run["settings"]["preset"], "run": run},
        failed=Path(snakemake.log[0]).with_suffix(".failed.ipynb"),
    )
