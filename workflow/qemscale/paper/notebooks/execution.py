"""Run a notebook with papermill on this very interpreter."""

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
from qemscale.paper.jobs.places import KERNEL_COMMAND


def execute(notebook: Path, executed: Path, parameters: Mapping[str, Any], failed: Path) -> None:
    """Write the `executed` notebook. One that stops on an error is kept at `failed` instead."""
    # jsonschema would spend two seconds compiling this optional grammar, which no notebook needs.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    import nbformat
    import papermill

    source = nbformat.read(notebook, as_version=4)
    if parameters and not any("parameters" in c.metadata.get("tags", []) for c in source.cells):
        raise InputError(f"{notebook} has no cell tagged 'parameters'; tag its first code cell")
    # A backend chosen for terminals would leave the executed notebook without its figures.
    os.environ.pop("MPLBACKEND", None)
    failed.parent.mkdir(parents=True, exist_ok=True)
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
            )
        except papermill.PapermillExecutionError as error:
            raise InputError(
                f"{notebook.name} stopped with {error.ename}: {error.evalue}\n"
                f"The notebook as far as it ran is in {failed}"
            ) from None
    store.write_text(executed, nbformat.writes(result))
    failed.unlink()


def _manager(sockets: Path) -> type:
    class OwnKernel(AsyncKernelManager):
        """Ignores installed kernels; shares neither ports nor history with other notebooks."""

        def __init__(self, **options: Any) -> None:
            # Socket paths are limited to about a hundred bytes.
            if len(os.fsencode(sockets)) < 90:
                options |= {"transport": "ipc", "ip": str(sockets / "kernel")}
            super().__init__(**options)

        @property
        def kernel_spec(self) -> KernelSpec:
            argv = [*KERNEL_COMMAND, "--HistoryManager.enabled=False"]
            return KernelSpec(argv=argv, language="python")

    return OwnKernel
