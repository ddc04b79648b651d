"""Where the workflow's own files are, in a checkout and in an installed package."""

import sys
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2]
_CHECKOUT = PACKAGE.parents[1]

#: The folder that holds the Snakefile, `workflow`, `notebooks` and the default config.yaml.
HOME = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else _CHECKOUT
NOTEBOOKS = HOME / "notebooks"
SCRIPTS = HOME / "workflow" / "scripts"
REPORT = HOME / "workflow" / "report"
PAPER_CLAIMS = HOME / "data" / "paper_claims.yaml"

#: The environment variable that lists the files which a notebook may write, as JSON.
OUTPUTS = "QEMSCALE_OUTPUTS"
#: Starts a Jupyter kernel on this interpreter, whichever kernels are installed.
KERNEL_COMMAND = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
#: The environment variable that tells a run with --directory, and its jobs, where it was started.
STARTED_IN = "QEMSCALE_STARTED_IN"
#: The one that asks for our short output, and has jobs write only to their logs.
QUIET = "QEMSCALE_QUIET"
#: How the cause of a failure begins in a job's log.
FAILED = "error while making"
