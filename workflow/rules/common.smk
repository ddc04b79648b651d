# The checked config, and helpers that the rule files share.

import gc
import json
import os
import sys
from functools import cache
from pathlib import Path

# A checkout runs its own library, whichever copy is installed.
LIBRARY = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parent
if (LIBRARY / "qemscale").is_dir():
    sys.path.insert(0, str(LIBRARY))

from qemscale.cli.search_path import prefer_installed

# Snakemake has put the Snakefile's folder on the path, with any stray module that lies there.
sys.path[:] = [name for name in sys.path if Path(name).resolve() != LIBRARY.parent]
prefer_installed()

from qemscale.paper.circuits.names import CHOICES
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.command_line import overrides
from qemscale.paper.config.frozen import freeze
from qemscale.paper.jobs import code_digest, launch, places, tasks
from qemscale.paper.jobs.engine import Engine, refusing_bad_input
from qemscale.paper.report import provenance
from qemscale.paper.sweep.plan import sweep_points

ENGINE = Engine(workflow)
# A sweep's graph is millions of objects that all stay. Searching them often costs a fifth more.
gc.set_threshold(50_000)

# With --directory, Snakemake has already left the folder in which it was started.
if ENGINE.changed_folder and os.getenv("PWD"):
    os.environ.setdefault(places.STARTED_IN, os.getenv("PWD"))
STARTED_IN = Path(os.getenv(places.STARTED_IN, ".")).absolute()

with refusing_bad_input():
    OVERRIDES = overrides(ENGINE.given_settings, config, STARTED_IN)
    CONFIG = freeze(OVERRIDES, STARTED_IN)
    # A cluster job makes one data file, whose name says all that it needs.
    POINTS = sweep_points(CONFIG, OVERRIDES, STARTED_IN) if ENGINE.is_main else []

COMMIT = provenance.commit(places.HOME)
# For each rule, a function that gives the digest of its code.
CODES = []
ENVIRONMENT = str(places.HOME / "environment.yml")
OUT = f"figures/{CONFIG.preset}"
# The shell command of every rule; `script` supplies its params. Snakemake's own `script:`
# would rerun after an edit to a comment, and fails if Python's path has a space in it.
RUN = "{params.command:q} {log:q} <<< {params.order:q}"


def named_by(*names):
    """A data file's name with a wildcard for each parameter, such as qubits-{qubits}_seed-{seed}."""
    ENGINE.constrain_wildcards(tasks.constraints(*names))
    return tasks.pattern(*names)


def parameters(wildcards):
    return tasks.from_wildcards(dict(wildcards.items()))


def script(name, *files, neutral=None, varying=None, **options):
    """The params of a rule that runs workflow/scripts/<name>.py.

    Its result is out of date when its `options` change, or those that `varying(wildcards)` gives,
    or the meaning of its code or of the other `files` that it reads. `neutral(wildcards)` gives
    further options, which outdate nothing.
    """
    code = cache(lambda: code_digest.digest(launch.RUNNER, places.SCRIPTS / f"{name}.py", *files))
    CODES.append(code)

    def order(wildcards, input, output, threads):
        tracked = options | (varying(wildcards) if varying else {})
        return json.dumps(
            {
                "script": name,
                "inputs": dict(input.items()) if wildcards else {},
                "reads": list(input),
                "outputs": list(output),
                "options": tracked | (neutral(wildcards) if neutral else {}),
                "tracked": list(tracked),
                "threads": threads,
                "code": code(),
                "commit": COMMIT,
            }
        )

    # Snakemake keeps no record of a param whose function takes `output`. Each result has its own.
    return {"command": lambda wildcards, output: launch.command(ENGINE.in_conda), "order": order}


# What names one circuit with its noise.
SAMPLE = ("qubits", "depth", "eps", "seed", "device", *CHOICES)
CIRCUIT = named_by(*SAMPLE)


def sample_for(wildcards):
    """The circuit and noise that a job's parameters refer to."""
    job = parameters(wildcards)
    return tasks.task("sample", **{name: job.get(name) for name in SAMPLE})


def thresholds_for(wildcards):
    """The scans of consecutive seeds that a fit is made from."""
    job = parameters(wildcards)
    first, count = job["seed"], job.pop("circuits")
    return [tasks.task("thresholds", **job | {"seed": s}) for s in range(first, first + count)]


def checkpoint_options(wildcards):
    return {"checkpoint_interval": CONFIG.tem.checkpoint_interval}
