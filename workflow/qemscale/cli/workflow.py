"""`qemscale run`, `init` and `lab`: the workflow, from any folder."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from qemscale import store
from qemscale.errors import InputError
from qemscale.formats.yaml_file import read_yaml
from qemscale.pipeline import layout

_CORE_OPTIONS = ("--cores", "-c", "--jobs", "-j", "--profile", "--executor", "-e")


def run(arguments: list[str]) -> int:
    """Become Snakemake on the bundled workflow, with all cores unless told otherwise."""
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(layout.HOME / "Snakefile")]
    if not any(word.startswith(_CORE_OPTIONS) for word in arguments):
        command += ["--cores", "all"]
    # Replaced, not spawned: whoever kills this process must have killed the run.
    os.execv(sys.executable, command + snakemake_arguments(arguments))


def snakemake_arguments(arguments: list[str]) -> list[str]:
    """Let targets follow `--config`, read config files as we do, and find bundled profiles."""
    targets, rest, option = [], [], ""
    for argument in arguments:
        words = argument.split("=", 1) if argument.startswith("--") else [argument]
        if words[0].startswith("-"):
            option = words[0]
            if len(words) == 1 or not option.startswith(("--config", "--profile")):
                rest.append(argument)
                continue
            rest.append(option)
        word = words[-1]
        if option in ("--config", "-C") and "=" not in word and rest[-1] != option:
            targets.append(word)
        elif option in ("--configfile", "--configfiles"):
            if rest[-1] == option or Path(word).suffix in (".yaml", ".yml", ".json"):
                rest.append(_plain_copy(Path(word)))
            else:
                targets.append(word)
        elif option == "--profile" and rest[-1] == option and not Path(word).exists():
            bundled = layout.HOME / "workflow" / "profiles" / Path(word).name
            rest.append(str(bundled) if bundled.is_dir() else word)
        else:
            rest.append(word)
    return targets + rest


def init(arguments: list[str]) -> int:
    """Write the default config.yaml into the current folder."""
    if arguments:
        raise InputError("init takes no arguments; it writes config.yaml in the current folder")
    if Path("config.yaml").exists():
        raise InputError("config.yaml exists and is left as it is; move it away to get a new one")
    store.write_text("config.yaml", (layout.HOME / "config.yaml").read_text(encoding="utf-8"))
    print("Wrote config.yaml. Edit it, then type: qemscale run")
    return 0


def lab(arguments: list[str]) -> int:
    """Open JupyterLab on the notebooks, with this interpreter as its Python kernel."""
    folder = Path("notebooks")
    folder.mkdir(exist_ok=True)
    for notebook in layout.NOTEBOOKS.glob("*.ipynb"):
        if not (folder / notebook.name).exists():
            shutil.copyfile(notebook, folder / notebook.name)
    with tempfile.TemporaryDirectory() as search_path:
        kernel = {"argv": layout.KERNEL_COMMAND, "display_name": "qemscale", "language": "python"}
        store.write_text(Path(search_path, "kernels", "python3", "kernel.json"), json.dumps(kernel))
        paths = os.pathsep.join(filter(None, [search_path, os.environ.get("JUPYTER_PATH")]))
        start = "--LabApp.default_url=/lab/tree/notebooks"
        command = [sys.executable, "-m", "jupyterlab", start, *arguments]
        return subprocess.call(command, env={**os.environ, "JUPYTER_PATH": paths})


def _plain_copy(path: Path) -> str:
    """The file as plain JSON, kept where cluster jobs can read it too."""
    text = json.dumps(read_yaml(path), default=str)
    copy = Path(".snakemake", "configs", f"{hashlib.sha256(text.encode()).hexdigest()[:16]}.json")
    store.write_text(copy, text)
    return str(copy.resolve())
