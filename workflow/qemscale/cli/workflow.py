"""`qemscale run`, `init` and `lab`: the workflow, from any folder."""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qemscale import store
from qemscale.errors import InputError, suggestion
from qemscale.paper.jobs import engine, places, startup

_CORE_OPTIONS = ("--cores", "-c", "--jobs", "-j", "--profile", "--executor", "-e")
_SUFFIXES = (".yaml", ".yml", ".json")
_OWN_OUTPUT = "--snakemake-output"
_HELP = f"""\
usage: qemscale run [TARGET ...] [OPTION ...]      (in a checkout: ./run)

Rebuild the paper's tables and figures in the current folder. With no target, make them all.

targets:
  table1, fig01 ... fig14, extra_NAME, claims, report; see docs/install-and-run.md
  sweep, sweep_TARGET     run every combination of the values under the config key `sweep`
  export                  pack what has been built into one archive

options:
  --config KEY=VALUE ...  change settings, such as preset=quick or bond_scan.depth=20
  --configfile FILE       read more settings from a file
  --cores N               use N cores; the default is all
  --dry-run               list the jobs, their parameters and the time that they need
  --profile slurm         run on a cluster
  {_OWN_OUTPUT}      show Snakemake's own output in place of the plan and progress

Every other option goes to Snakemake; see snakemake --help."""


def run(arguments: list[str]) -> int:
    """Become Snakemake on the bundled workflow, with all cores unless told otherwise."""
    if {"-h", "--help"} & set(arguments):
        print(_HELP)
        return 0
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(places.HOME / "Snakefile")]
    # Under a cluster's profile, this host's count would cap a job's threads.
    has_cores = any(word.startswith(_CORE_OPTIONS) for word in arguments)
    if not has_cores and not (os.getenv("SNAKEMAKE_PROFILE") and engine.profile_sets_cores()):
        command += ["--cores", "all"]
    startup.prepare_folders()
    with _writing_here():
        command += snakemake_arguments([word for word in arguments if word != _OWN_OUTPUT])
    os.environ[places.QUIET] = "" if _OWN_OUTPUT in arguments else "1"
    os.environ[places.STARTED_IN] = str(Path.cwd())
    # Replaced, not spawned: whoever kills this process must have killed the run.
    os.execv(sys.executable, command)


def snakemake_arguments(arguments: list[str]) -> list[str]:
    """Let targets follow `--config`, add up the settings, and find bundled profiles."""
    # Imported here because it takes a second.
    from qemscale.paper.config import command_line, keys

    targets, files, settings, rest = [], [], [], []
    option, is_first = "", False
    for argument in arguments:
        word = argument
        if argument.startswith("-"):
            option, joined, word = argument.partition("=")
            is_first = True
            if option not in (*command_line.SETTING_OPTIONS, *command_line.FILE_OPTIONS):
                rest.append(option if option == "--profile" else argument)
                joined = joined if option == "--profile" else ""
            if not joined:
                continue
        if option in command_line.SETTING_OPTIONS and ("=" in word or is_first):
            settings.append(command_line.read_setting(word))
        elif option in command_line.FILE_OPTIONS and (is_first or word.lower().endswith(_SUFFIXES)):
            if not (values := command_line.read_file(Path(word))):
                print(f"qemscale: warning: {word} holds no settings", file=sys.stderr)
            files.append(_plain_copy(values))
        elif option in ("", *command_line.SETTING_OPTIONS, *command_line.FILE_OPTIONS):
            targets.append(word)
        elif option == "--profile" and is_first:
            first, *more = startup.profiles(word)
            rest += [first, *(part for name in more for part in ("--profile", name))]
        else:
            rest.append(word)
        is_first = False
    # Snakemake would keep only the last of each option.
    words = command_line.as_words(keys.merge(*settings))
    given = ["--configfile", *files] * bool(files) + ["--config", *words] * bool(words)
    return [*map(_target, targets), *given, *rest]


def init(arguments: list[str]) -> int:
    """Write the default config.yaml into the current folder."""
    if arguments:
        raise InputError("init takes no arguments; it writes config.yaml in the current folder")
    if os.path.lexists("config.yaml"):
        raise InputError("config.yaml exists and is left as it is; move it away to get a new one")
    with _writing_here():
        store.write_text("config.yaml", (places.HOME / "config.yaml").read_text(encoding="utf-8"))
    print("Wrote config.yaml. Edit it, then type: qemscale run")
    return 0


def lab(arguments: list[str]) -> int:
    """Become JupyterLab on the notebooks, with this interpreter as its Python kernel."""
    kernel = {"argv": places.KERNEL_COMMAND, "display_name": "qemscale", "language": "python"}
    with _writing_here():
        folder, search_path = Path("notebooks"), Path(engine.STATE, "jupyter").resolve()
        folder.mkdir(exist_ok=True)
        for notebook in places.NOTEBOOKS.glob("*.ipynb"):
            if not (folder / notebook.name).exists():
                shutil.copyfile(notebook, folder / notebook.name)
        store.write_text(search_path / "kernels" / "python3" / "kernel.json", json.dumps(kernel))
    paths = os.pathsep.join(filter(None, [str(search_path), os.environ.get("JUPYTER_PATH")]))
    start = "--LabApp.default_url=/lab/tree/notebooks"
    # Replaced, so that Ctrl-C and kill reach Jupyter, which then stops its kernels.
    command = [sys.executable, "-m", "jupyterlab", start, *arguments]
    os.execve(sys.executable, command, {**os.environ, "JUPYTER_PATH": paths})


@contextmanager
def _writing_here() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write in this folder ({error}); work in another one") from None


def _target(word: str) -> str:
    """A file's path, or the name of a target that exists."""
    if "/" not in word:
        from qemscale.paper.config.catalogue import FIGURES
        from qemscale.paper.config.model import PRESETS

        figures = [figure.target for figure in FIGURES.values()]
        known = ["all", *figures, "claims", "report", "publish", "export", "sweep"]
        known += [
            "built_report",
            "publish_built",
            *(f"{t}_alone" for t in figures if word.endswith("_alone")),
        ]
        known += [f"sweep_{target}" for target in figures if word.startswith("sweep")]
        if word not in known:
            hint = suggestion(word, known)
            if word in PRESETS or "=" in word:
                hint = f"write --config {'preset=' * (word in PRESETS)}{word}"
            raise InputError(f"there is no target {word!r}; {hint}")
    return word


def _plain_copy(settings: dict[str, Any]) -> str:
    """A file's settings as plain JSON, kept where cluster jobs can read them too."""
    text = json.dumps(settings, ensure_ascii=False)
    copy = Path(engine.STATE, "configs", f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json")
    store.write_text(copy, text)
    return str(copy.resolve())
