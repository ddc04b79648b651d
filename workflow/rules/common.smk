# The checked config, and helpers that the rule files share.

import os
import shlex
import sys
from pathlib import Path

# A checkout runs its own library, whichever copy is installed.
LIBRARY = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parent
if (LIBRARY / "qemscale").is_dir():
    sys.path.insert(0, str(LIBRARY))
    SEARCH_PATH = filter(None, [str(LIBRARY), os.getenv("PYTHONPATH")])
    os.environ.update(PYTHONPATH=os.pathsep.join(SEARCH_PATH))

from qemscale.errors import InputError
from qemscale.pipeline import costs, layout, tasks
from qemscale.pipeline.catalogue import FIGURES
from qemscale.pipeline.locks import clear_stale_locks
from qemscale.pipeline.settings import check_memory, load_config
from qemscale.pipeline.sources import library_files

# With --directory, Snakemake has already left the folder in which it was started.
if workflow.overwrite_workdir and "PWD" in os.environ:
    os.environ.setdefault(layout.STARTED_IN, os.environ["PWD"])

try:
    CONFIG = load_config(Path.cwd(), config, Path(os.getenv(layout.STARTED_IN, ".")).absolute())
    if workflow.is_main_process:
        # A cluster profile states its nodes' memory; the submitting host's is beside the point.
        MEGABYTES = workflow.global_resources.get("mem_mb").value
        check_memory(CONFIG, 1e6 * MEGABYTES if MEGABYTES else None)
        clear_stale_locks(Path.cwd())
except InputError as error:
    print(f"error: {error}", file=sys.stderr, flush=True)
    os._exit(2)

# Snakemake puts its interpreter into shell commands unquoted, which fails in a path with spaces.
sys.executable = shlex.quote(sys.executable)

ENVIRONMENT = str(layout.HOME / "environment.yml")
OUT = f"figures/{CONFIG.preset}"


wildcard_constraints:
    key=tasks.KEY_PATTERN,


# A limit on `turn` then holds within each cluster job, not across them.
resource_scopes:
    turn="local",


def sources(script):
    """The library files behind a script. As inputs, they rerun a rule when they change."""
    path = layout.SCRIPTS / f"{script}.py"
    return [str(path), *library_files(path)]


def sample_for(wildcards):
    """The circuit and noise that a job's parameters refer to."""
    parameters = tasks.parse(wildcards.key)
    names = ("qubits", "depth", "eps", "seed", "device")
    return tasks.task("sample", **{name: parameters.get(name) for name in names})


def thresholds_for(wildcards):
    """The scans of consecutive seeds that a fit is made from."""
    parameters = tasks.parse(wildcards.key)
    first, count = parameters["seed"], parameters.pop("circuits")
    return [
        tasks.task("thresholds", **{**parameters, "seed": seed})
        for seed in range(first, first + count)
    ]


def device_options(wildcards):
    """The user's file is no input: its fingerprint is in the key, and its name may be any text."""
    if "device" not in tasks.parse(wildcards.key):
        return {}
    return CONFIG.device.model_dump(include={"noise", "qubit_order", "rescale", "chain"})


def device_readers(wildcards):
    """The library files that read the user's noise, for the jobs that do."""
    if "device" not in tasks.parse(wildcards.key):
        return []
    reader = Path(layout.__file__).resolve().with_name("learned.py")
    return [str(reader), *library_files(reader)]


def map_threads(wildcards):
    """Short builds are better run side by side than shared among threads."""
    seconds, _ = costs.tem_map(tasks.parse(wildcards.key))
    return CONFIG.tem.threads if seconds > 300 else 1


def outputs(figure):
    return [f"{OUT}/{figure.name}{suffix}" for suffix in figure.suffixes]


def batch(cost):
    """On a cluster, jobs of less than a minute share one submission."""
    return lambda wildcards: "small" if cost(tasks.parse(wildcards.key))[0] < 60 else None


def needs(cost):
    """Resources from `cost(parameters) -> (seconds, bytes)`, doubled at each retry."""

    def estimate(wildcards, threads=1):
        return cost({**tasks.parse(wildcards.key), "threads": threads})

    return {
        "runtime": lambda wildcards, attempt: int(
            (5 + estimate(wildcards)[0] / 20) * 2 ** (attempt - 1)
        ),
        "mem_mb": lambda wildcards, threads, attempt: int(
            (500 + 1.25e-6 * estimate(wildcards, threads)[1]) * 2 ** (attempt - 1)
        ),
        "disk_mb": lambda wildcards: int(100 + 2e-6 * estimate(wildcards)[1]),
        "turn": 1,
    }
