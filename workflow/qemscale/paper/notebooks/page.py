"""A notebook's link to the pipeline: its settings, its data and where its figure goes."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import matplotlib.pyplot as plt
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from qemscale import store
from qemscale.paper.claims import ledger
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.model import Config
from qemscale.paper.config.summary import departures
from qemscale.paper.jobs import job, places
from qemscale.paper.jobs.places import PAPER_CLAIMS
from qemscale.paper.notebooks import lookup, outputs


class Page:
    """Takes a notebook's parameters cell. Only in the pipeline does it write files.

    `settings` change single keys, where they are not None.
    """

    def __init__(
        self,
        name: str,
        preset: str | None,
        run: Mapping[str, Any] | None,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        outputs.reset_style()
        self._figure = FIGURES[name]
        files = json.loads(os.getenv(places.OUTPUTS, "[]"))
        # The scripts of earlier releases name the output in `run`.
        if run and "output" in run and Path(run["output"]).parent.is_dir():
            files = [run["output"] + suffix for suffix in self._figure.suffixes]
        self._outputs = {Path(file).suffix: Path(file) for file in files}
        #: The settings behind this figure that are not the paper's, in words.
        self.departures: list[str]
        if run and files:
            config = Config.model_validate(run["settings"])
            self._folder, self._inputs = Path(run.get("folder", ".")), run["inputs"]
            self.departures = run.get("departures", [])
        else:
            changes = {key: value for key, value in (settings or {}).items() if value is not None}
            self._folder, config, self._inputs = lookup.find(self._figure, preset, run, changes)
            self.departures = departures(config, self._figure)
            print(f"Showing the '{config.preset}' preset.")
        #: The preset, the seed and the sections that the figure declares.
        self.config = SimpleNamespace(
            **{key: getattr(config, key) for key in self._figure.settings(config)}
        )

    def load(self, group: str) -> list[store.Result]:
        """The results that the figure's catalogue entry lists under `group`."""
        return [job.load(self._folder / path) for path in self._inputs[group]]

    def save(self, figure: Figure, rows: Iterable[Mapping[str, Any]]) -> None:
        """Write the figure as PDF and PNG, and the numbers that it plots as CSV."""
        area = outputs.add_note(figure, self.departures) if self.departures else None
        for suffix in (".png", ".pdf"):
            if suffix in self._outputs:
                outputs.save_picture(figure, self._outputs[suffix], area)
        if ".png" in self._outputs:
            # The notebook shows the very picture that was saved, and need not draw it again.
            display(Image(self._outputs[".png"].read_bytes(), width=round(figure.bbox.width)))
            plt.close(figure)
        self.save_rows(rows)

    def save_rows(self, rows: Iterable[Mapping[str, Any]]) -> None:
        """Write the CSV. Rows may differ in their columns; what a row lacks stays empty."""
        self.save_text(".csv", outputs.csv_text(rows))

    def save_text(self, suffix: str, text: str) -> None:
        """Write one more of the figure's outputs."""
        if suffix in self._outputs:
            store.write_text(self._outputs[suffix], text)

    def compare(self) -> None:
        """Show the paper's numbers for this figure beside those computed from its data."""
        claims = ledger.read_claims(PAPER_CLAIMS)
        own = [claim for claim in claims if claim.get("figure") == self._figure.target]
        entries = [ledger.evaluate(claim, lambda _, group: self.load(group)) for claim in own]
        display(
            Markdown(ledger.markdown(entries) if own else "The paper prints no number for this.")
        )
