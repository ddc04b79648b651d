"""The checked config, and helpers that the rule files share."""

import os
import sys
from pathlib import Path

# A checkout runs its own library, whichever copy is installed.
LIBRARY = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parent
if (LIBRARY / "qemscale").is_dir():
    sys.path.insert(0, str(LIBRARY))
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [str(LIBRARY), os.environ.get("PYTHONPATH")])
    )

from qemscale.errors import InputError
from qemscale.pipeline import layout, tasks
from qemscale.pipeline.catalogue import FIGURES
from qemscale.pipeline.settings import load_config
from qemscale.pipeline.sources import library_files

try:
    CONFIG = load_config(Path.cwd(), config)
except InputError as error:
    print(f"error: {error}", file=sys.stderr, flush=True)
    os._exit(2)

ENVIRONMENT = str(layout.HOME / "environment.yml")
OUT = f"figures/{CONFIG.preset}"


wildcard_constraints:
    key=tasks.KEY_PATTERN,


def sources(script):
    """The library files behind a script. As inputs, they rerun a rule when they change."""
    path = layout.SCRIPTS / f"{script}.py"
    return [str(path), *library_files(path)]


def outputs(figure):
    return [f"{OUT}/{figure.name}{suffix}" for suffix in figure.suffixes]


def needs(cost):
    """Resources from `cost(parameters) -> (seconds, bytes)`, doubled at each retry."""

    def estimate(wildcards):
        return cost(tasks.parse(wildcards.key))

    return {
        "runtime": lambda wildcards, attempt: int(
            (5 + estimate(wildcards)[0] / 20) * 2 ** (attempt - 1)
        ),
        "mem_mb": lambda wildcards, attempt: int(
            (500 + 1.25e-6 * estimate(wildcards)[1]) * 2 ** (attempt - 1)
        ),
        "disk_mb": lambda wildcards: int(100 + 2e-6 * estimate(wildcards)[1]),
    }
