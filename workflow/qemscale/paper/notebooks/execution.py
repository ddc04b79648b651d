"""Run a notebook with papermill on this very interpreter."""

import ast
import json
import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec

from qemscale import store
from qemscale.errors import InputError
from qemscale.paper.jobs import edits
from qemscale.paper.jobs.places import KERNEL_COMMAND
from qemscale.progress import log


def execute(notebook: Path, executed: Path, parameters: Mapping[str, Any], failed: Path) -> None:
    """Write the `executed` notebook. One that stops on an error is kept at `failed` instead."""
    # jsonschema would spend two seconds compiling this optional grammar, which no notebook needs.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    import nbformat
    import papermill
    from nbclient.exceptions import DeadKernelError

    source = nbformat.read(notebook, as_version=4)
    if parameters and not any("parameters" in c.metadata.get("tags", []) for c in source.cells):
        raise InputError(f"{notebook} has no cell tagged 'parameters'; tag its first code cell")
    failed.parent.mkdir(parents=True, exist_ok=True)
    begun: list[Any] = []
    with tempfile.TemporaryDirectory() as sockets:
        try:
            result = papermill.execute_notebook(
                notebook,
                failed,
                dict(parameters),
                kernel_name="python3",
                kernel_manager_class=_manager(Path(sockets)),
                progress_bar=False,
                request_save_on_cell_execute=False,
                shutdown_kernel="immediate",
                # The defaults, a minute and four seconds, can run out on a busy machine.
                start_timeout=300,
                iopub_timeout=300,
                on_cell_start=lambda cell, cell_index: begun.append(cell),
            )
        except papermill.PapermillExecutionError as error:
            raise InputError(
                f"{notebook.name} stopped with {error.ename}: {error.evalue}\n"
                f"The notebook as far as it ran is in {failed}"
            ) from None
        except DeadKernelError:
            source.cells = begun
            store.write_text(failed, nbformat.writes(source))
            raise InputError(
                f"the Python kernel of {notebook.name} was killed or crashed; run again\n"
                f"The notebook as far as it ran is in {failed}"
            ) from None
    result.metadata[edits.STAMP] = edits.cell_digest(result)
    # The run has kept the edits that it saw when it began, but not those made since.
    if copy := edits.keep(executed):
        log.warning("%s had been edited; that version is kept in %s", executed, copy)
    store.write_text(executed, nbformat.writes(result))
    failed.unlink()


def named_settings(notebook: Path) -> list[str] | None:
    """The keys of `settings` in a notebook's parameters cell, if it has that parameter."""
    for cell in json.loads(notebook.read_text(encoding="utf-8-sig"))["cells"]:
        if "parameters" in cell["metadata"].get("tags", []):
            for line in ast.parse("".join(cell["source"])).body:
                if isinstance(line, ast.Assign) and ast.unparse(line.targets[0]) == "settings":
                    return list(ast.literal_eval(line.value))
    return None


def _manager(sockets: Path) -> type:
    class OwnKernel(AsyncKernelManager):
        """Ignores installed kernels, the user's start-up files and the working folder's modules."""

        def __init__(self, **options: Any) -> None:
            # Socket paths are limited to about a hundred bytes.
            if len(os.fsencode(sockets)) < 90:
                options |= {"transport": "ipc", "ip": str(sockets / "kernel")}
            super().__init__(**options)

        @property
        def kernel_spec(self) -> KernelSpec:
            options = ["--HistoryManager.enabled=False", "--InteractiveShellApp.ignore_cwd=True"]
            # Python's default would spend a third of a notebook's imports in collecting garbage.
            options += ['--IPKernelApp.exec_lines=__import__("gc").set_threshold(50_000)']
            variables = {
                "IPYTHONDIR": str(sockets / "ipython"),
                "PYTHONSTARTUP": "",
                "PYTHONSAFEPATH": "1",
                # A backend chosen for terminals would leave the notebook without its figures.
                "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            }
            return KernelSpec(argv=[*KERNEL_COMMAND, *options], env=variables, language="python")

    return OwnKernel
