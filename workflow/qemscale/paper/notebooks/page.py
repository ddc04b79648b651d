"""A notebook's link to the pipeline: its settings, its data and where its figure goes."""

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from IPython.display import Markdown, display
from matplotlib.figure import Figure

from qemscale import store
from qemscale.errors import InputError
from qemscale.paper.claims import ledger
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.model import PRESETS, Config
from qemscale.paper.config.settings import load_config
from qemscale.paper.jobs import job
from qemscale.paper.jobs.places import PAPER_CLAIMS
from qemscale.plotting.style import use_style


class NoData(InputError):
    """Jupyter shows this as its message alone, without the calls that led to it."""

    def _render_traceback_(self) -> list[str]:
        return [str(self)]


class Page:
    """Opened by the pipeline with `run`; opened by hand, it finds data and writes nothing."""

    def __init__(self, name: str, preset: str | None, run: Mapping[str, Any] | None) -> None:
        use_style()
        self._figure = FIGURES[name]
        # An executed copy, opened from its own folder, still holds the pipeline's `run`.
        if not run or not Path(run["output"]).parent.is_dir():
            run = self._by_hand(preset)
        self._folder, self._inputs = Path(run["folder"]), run["inputs"]
        self._output = run.get("output")
        config = Config.model_validate(run["settings"])
        #: The preset, the seed and the sections that the figure declares.
        self.config = SimpleNamespace(**{key: getattr(config, key) for key in run["settings"]})

    def load(self, group: str) -> list[store.Result]:
        """The results that the figure's catalogue entry lists under `group`."""
        return [job.load(self._folder / path) for path in self._inputs[group]]

    def save(self, figure: Figure, rows: Iterable[Mapping[str, Any]]) -> None:
        """Write the figure as PDF and PNG, and the numbers that it plots as CSV."""
        if self._output:
            for suffix, metadata in ((".pdf", {"CreationDate": None}), (".png", {})):
                with store.atomic(self._output + suffix) as scratch:
                    figure.savefig(scratch, format=suffix[1:], metadata=metadata)
        self.save_rows(rows)

    def save_rows(self, rows: Iterable[Mapping[str, Any]]) -> None:
        """Write the CSV. Rows may differ in their columns; what a row lacks stays empty."""
        rows = list(rows)
        columns = [*dict.fromkeys(name for row in rows for name in row), "format_version"]
        text = io.StringIO()
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        for row in rows:
            cells = {k: f"{v:.10g}" if isinstance(v, float) else v for k, v in row.items()}
            writer.writerow({**cells, "format_version": store.FORMAT_VERSION})
        self.save_text(".csv", text.getvalue())

    def save_text(self, suffix: str, text: str) -> None:
        """Write one more of the figure's outputs."""
        if self._output:
            store.write_text(self._output + suffix, text)

    def compare(self) -> None:
        """Show the paper's numbers for this figure beside those computed from its data."""
        claims = ledger.read_claims(PAPER_CLAIMS)
        own = [claim for claim in claims if claim.get("figure") == self._figure.target]
        entries = [ledger.evaluate(claim, lambda _, group: self.load(group)) for claim in own]
        display(
            Markdown(ledger.markdown(entries) if own else "The paper prints no number for this.")
        )

    def _by_hand(self, preset: str | None) -> dict[str, Any]:
        here = Path.cwd()
        # Notebooks live in <folder>/notebooks, and executed ones three levels down.
        nearby = [here, *here.parents][:4]
        marked = (f for f in nearby if (f / ".snakemake").is_dir() or (f / "config.yaml").exists())
        folder = next(marked, here.parent if here.name == "notebooks" else here)
        wanted = load_config(folder, {"preset": preset} if preset else {})
        for name in [preset] if preset else [wanted.preset, *reversed(PRESETS)]:
            config = load_config(folder, {"preset": name})
            inputs = self._figure.inputs(config)
            if all((folder / path).exists() for group in inputs.values() for path in group):
                print(f"Showing the '{config.preset}' preset.")
                settings = self._figure.settings(config)
                return {"folder": folder, "inputs": inputs, "settings": settings}
        command = "./run" if (folder / "run").exists() else "qemscale run"
        raise NoData(
            f"the data for this notebook is not in {folder} yet; make it there with\n"
            f"    {command} {self._figure.target} --config preset={wanted.preset}"
        )
