# The checked config, and helpers that the rule files share.

import json
import os
import sys
from contextlib import contextmanager
from pathlib import Path

# A checkout runs its own library, whichever copy is installed.
LIBRARY = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parent
if (LIBRARY / "qemscale").is_dir():
    sys.path.insert(0, str(LIBRARY))

from snakemake.settings.types import DeploymentMethod

from qemscale.config.catalogue import FIGURES
from qemscale.config.settings import check_memory, load_config
from qemscale.errors import InputError
from qemscale.jobs import cluster, costs, display, launch, meaning, places, tasks
from qemscale.jobs.locks import clear_stale_locks


@contextmanager
def refusing_bad_input():
    """Stop with the cause alone, where Snakemake would add a traceback."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


# With --directory, Snakemake has already left the folder in which it was started.
if workflow.overwrite_workdir and os.getenv("PWD"):
    os.environ.setdefault(places.STARTED_IN, os.getenv("PWD"))

with refusing_bad_input():
    CONFIG = load_config(Path.cwd(), config, Path(os.getenv(places.STARTED_IN, ".")).absolute())
    if workflow.is_main_process:
        # A cluster profile states its nodes' memory; the submitting host's is beside the point.
        MEGABYTES = workflow.global_resources.get("mem_mb").value
        check_memory(CONFIG, 1e6 * MEGABYTES if MEGABYTES else None)
        clear_stale_locks(Path.cwd())

display.take_over(workflow, logger, CONFIG.preset)
cluster.quote_interpreter()

ENVIRONMENT = str(places.HOME / "environment.yml")
OUT = f"figures/{CONFIG.preset}"
# The shell command of every rule; `script` or `call` supplies its params. Snakemake's own `script:`
# would rerun after an edit to a comment, and fails if Python's path has a space in it.
RUN = "{params.command:q} {log:q} <<< {params.order:q}"


# A limit on `turn` then holds within each cluster job, not across them.
resource_scopes:
    turn="local",


def named_by(*names):
    """A data file's name with a wildcard for each parameter, such as qubits-{qubits}_seed-{seed}."""
    workflow.global_wildcard_constraints(**tasks.constraints(*names))
    return tasks.pattern(*names)


def parameters(wildcards):
    return tasks.from_wildcards(dict(wildcards.items()))


# What names one random circuit with its noise.
SAMPLE = ("qubits", "depth", "eps", "seed", "device")
CIRCUIT = named_by(*SAMPLE)


def script(name, *files, neutral=None, **options):
    """The params of a rule that runs workflow/scripts/<name>.py.

    The rule reruns when its `options` change, or the meaning of its code or of the other `files`
    that it reads. `neutral(wildcards)` gives further options, which rerun nothing.
    """
    return job_params({"script": name}, [places.SCRIPTS / f"{name}.py", *files], options, neutral)


def call(function, *arguments):
    """The params of a rule that stores what a library function returns for these parameters."""
    what = {"function": function, "arguments": arguments}
    return job_params(what, meaning.modules(function), {})


def job_params(what, files, options, neutral=None):
    in_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method

    def code(wildcards):
        return meaning.digest(launch.RUNNER, *files)

    def order(wildcards, input, output, threads):
        return json.dumps(
            {
                **what,
                "inputs": dict(input.items()) if wildcards else {},
                "outputs": list(output),
                "options": options | (neutral(wildcards) if neutral else {}),
                "threads": threads,
                "code": code(wildcards),
            }
        )

    # Snakemake reruns a job when a param changes, unless the param's function takes `output`.
    return {
        "code": code,
        "options": lambda wildcards: portable(json.dumps(what | options)),
        "command": lambda wildcards, output: launch.command(in_conda),
        "order": order,
    }


def portable(settings):
    """JSON with the device's file in it by name and content, so that the folder may move."""
    if path := CONFIG.device.noise or CONFIG.device.calibration:
        if json.dumps(path) in settings:
            return settings.replace(json.dumps(path), meaning.contents(Path(path)))
    return settings


def sample_for(wildcards):
    """The circuit and noise that a job's parameters refer to."""
    job = parameters(wildcards)
    return tasks.task("sample", **{name: job.get(name) for name in SAMPLE})


def thresholds_for(wildcards):
    """The scans of consecutive seeds that a fit is made from."""
    job = parameters(wildcards)
    first, count = job["seed"], job.pop("circuits")
    return [tasks.task("thresholds", **job | {"seed": s}) for s in range(first, first + count)]


def device_options(wildcards):
    """The user's file is no input: its fingerprint is in the key, and its name may be any text."""
    device = CONFIG.device.model_dump(include={"noise", "qubit_order", "rescale", "chain"})
    return {"device": device if "device" in parameters(wildcards) else {}}


def checkpoint_options(wildcards):
    return {"checkpoint_interval": CONFIG.tem.checkpoint_interval}


def map_threads(wildcards):
    """Short builds are better run side by side than shared among threads."""
    seconds, _ = costs.tem_map(parameters(wildcards))
    return CONFIG.tem.threads if seconds > 300 else 1


def outputs(figure):
    return [f"{OUT}/{figure.name}{suffix}" for suffix in figure.suffixes]


def reported(figure):
    """The figure's outputs, with the picture or table marked for `snakemake --report`."""
    marks = {
        "caption": "../report/caption.rst",
        "category": "Further figures" if figure.name.startswith("extra") else "The paper",
        "labels": {"figure": figure.title},
    }
    return [report(f, **marks) if f.endswith((".png", ".md")) else f for f in outputs(figure)]


def batch(cost):
    """On a cluster, jobs of less than a minute share one submission."""
    return lambda wildcards: "small" if cost(parameters(wildcards))[0] < 60 else None


def needs(cost):
    """Resources from `cost(parameters) -> (seconds, bytes)`, doubled at each retry."""

    def estimate(wildcards, threads=1):
        return cost({**parameters(wildcards), "threads": threads})

    return {
        # What ./run expects, with a second for Python to start; `runtime` is a cluster's limit.
        "seconds": lambda wildcards, threads: round(1 + estimate(wildcards)[0] / threads),
        "runtime": lambda wildcards, attempt: int(
            (5 + estimate(wildcards)[0] / 20) * 2 ** (attempt - 1)
        ),
        "mem_mb": lambda wildcards, threads, attempt: int(
            (500 + 1.25e-6 * estimate(wildcards, threads)[1]) * 2 ** (attempt - 1)
        ),
        "disk_mb": lambda wildcards: int(100 + 2e-6 * estimate(wildcards)[1]),
        "turn": 1,
    }
