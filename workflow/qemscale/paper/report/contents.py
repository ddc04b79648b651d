"""Gathering what the report shows."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import yaml

from qemscale.paper.claims import ledger
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.device import describe_device
from qemscale.paper.config.figures.base import Figure
from qemscale.paper.config.model import Config
from qemscale.paper.jobs import places, tasks
from qemscale.paper.report import provenance


def gather(config: Config, rule_graph: str = "") -> dict[str, Any]:
    """The template's variables, from the outputs under the working folder.

    `rule_graph` is not used; the scripts of earlier releases pass it.
    """
    entries = json.loads(Path("figures", config.preset, "claims.json").read_text(encoding="utf-8"))
    return {
        "preset": config.preset,
        "seed": config.seed,
        "device": describe_device(config),
        "settings": _yaml(config.model_dump()),
        "figures": [_figure(config, figure) for figure in FIGURES.values()],
        "tally": ledger.tally(entries),
        "claims": [ledger.cells(entry) for entry in entries],
        "commit": provenance.commit(places.HOME),
        "hardware": provenance.hardware(),
        "versions": provenance.versions(),
        "times": run_times(config),
    }


def run_times(config: Config) -> list[dict[str, Any]]:
    """Wall and CPU seconds of the jobs that feed the figures, by rule, and of the notebooks."""
    benchmarks = defaultdict(set)
    for figure in FIGURES.values():
        for path in map(Path, figure.files(config)):
            benchmarks[path.parent.name].add(_benchmark(path))
        benchmarks["notebooks"].add(Path("logs", "figures", config.preset, f"{figure.name}.tsv"))
    return [
        {
            "rule": rule,
            "jobs": len(paths),
            "seconds": round(provenance.seconds(paths)),
            "cpu_seconds": round(provenance.seconds(paths, "cpu_time")),
        }
        for rule, paths in sorted(benchmarks.items())
    ]


def _benchmark(data: Path) -> Path:
    return Path("logs", data.parent.name, f"{data.stem}.tsv")


def _yaml(values: dict[str, Any]) -> str:
    return yaml.safe_dump(values, sort_keys=False, default_flow_style=None, allow_unicode=True)


def _figure(config: Config, figure: Figure) -> dict[str, Any]:
    folder = Path("figures", config.preset)
    files = {suffix: folder / (figure.name + suffix) for suffix in figure.suffixes}
    notebook = folder / "notebooks" / f"{figure.name}.ipynb"
    jobs = defaultdict(list)
    for path in map(Path, figure.files(config)):
        seconds = f"{provenance.seconds([_benchmark(path)]):.1f}"
        rule = path.parent.name
        jobs[rule].append({"rule": rule, **tasks.parse(path.stem), "seconds": seconds})
    return {
        "name": figure.name,
        "title": figure.title,
        "caption": figure.caption,
        "picture": files.pop(".png", None),
        "text": files[".md"].read_text(encoding="utf-8") if ".md" in files else "",
        "downloads": [*files.values(), notebook],
        "notebook": notebook,
        "settings": _yaml(figure.settings(config)),
        "jobs": list(jobs.values()),
    }
