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

from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.frozen import freeze
from qemscale.errors import InputError
from qemscale.paper.jobs import code_digest, launch, places, tasks, user_files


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
    CONFIG = freeze(config, Path(os.getenv(places.STARTED_IN, ".")).absolute())

ENVIRONMENT = str(places.HOME / "environment.yml")
OUT = f"figures/{CONFIG.preset}"
# The shell command of every rule; `script` supplies its params. Snakemake's own `script:`
# would rerun after an edit to a comment, and fails if Python's path has a space in it.
RUN = "{params.command:q} {log:q} <<< {params.order:q}"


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
    what, files = {"script": name}, [places.SCRIPTS / f"{name}.py", *files]
    in_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method

    def code(wildcards):
        return code_digest.digest(launch.RUNNER, *files)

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
        "options": lambda wildcards: json.dumps(what | options),
        "command": lambda wildcards, output: launch.command(in_conda),
        "order": order,
    }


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
    """The user's noise file that the job's name stands for, and how to read it."""
    name = parameters(wildcards).get("device")
    with refusing_bad_input():
        return {
            "device": name and {"noise": str(user_files.kept(name)), **user_files.options(name)}
        }


def checkpoint_options(wildcards):
    return {"checkpoint_interval": CONFIG.tem.checkpoint_interval}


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
