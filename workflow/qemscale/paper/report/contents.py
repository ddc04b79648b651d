"""Gathering what the report shows."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import yaml

from qemscale.errors import InputError
from qemscale.paper.claims import ledger, tally
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.device import describe_device
from qemscale.paper.config.figures.base import Figure
from qemscale.paper.config.model import Config
from qemscale.paper.jobs import places, records, tasks
from qemscale.paper.jobs.records import Record
from qemscale.paper.report import provenance
from qemscale.paper.report.holdings import figure_records, shows


def gather(config: Config, rule_graph: str = "") -> dict[str, Any]:
    """The template's variables, from what has been built in the preset's folder.

    `rule_graph` is not used; the scripts of earlier releases pass it.
    """
    folder = Path("figures", config.preset)
    results, figures = records.built(folder), figure_records(folder)
    ledger_file, entries = folder / "claims.json", []
    if ledger_file.name in results:
        entries = json.loads(ledger_file.read_text(encoding="utf-8"))
    sweeps = {Path(name).stem: result for name, result in results.items() if "sweep/" in name}
    if not results:
        raise InputError(
            f"nothing has been built in {folder} yet; run a target such as fig08 first"
        )
    return {
        "preset": config.preset,
        "seed": config.seed,
        "device": describe_device(config),
        "settings": _yaml(config.model_dump()),
        "figures": [_figure(config, FIGURES[name], record) for name, record in figures.items()],
        "sweeps": [
            _sweep(folder, FIGURES[name], sweeps[name]) for name in FIGURES if name in sweeps
        ],
        "missing": [figure.target for name, figure in FIGURES.items() if name not in figures],
        **_findings(entries, {FIGURES[name].target: name for name in figures}),
        "counting": tally.COUNTING,
        "tally": tally.tally_rows(entries),
        "ledger": ledger.tables(entries),
        "commit": provenance.commit(places.HOME),
        "hardware": provenance.hardware(),
        "versions": provenance.versions(),
        "times": run_times(config),
    }


def _findings(entries: list[ledger.Entry], shown: dict[str, str]) -> dict[str, Any]:
    """The ledger's headlines that hold in this run, and how many could not be tested or failed."""
    headlines = [entry for entry in entries if "headline" in entry]
    held = [entry for entry in headlines if entry.get("holds")]
    untested = sum(entry["verdict"] == "out_of_scale" for entry in headlines)
    return {
        "findings": [entry | {"anchor": shown.get(entry.get("figure", ""))} for entry in held],
        "untested": untested,
        "failed": len(headlines) - len(held) - untested,
    }


def title(figure: Figure, notebook: Path) -> str:
    """The heading of the figure's notebook, if it starts with one."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"] if notebook.exists() else []
    texts = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    first = next(texts, "").partition("\n")[0]
    return first.removeprefix("# ").strip() if first.startswith("# ") else figure.title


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


def _sweep(folder: Path, figure: Figure, record: Record) -> dict[str, Any]:
    files = {Path(name).suffix: folder / name for name in record["files"]}
    return {
        "title": title(figure, places.NOTEBOOKS / f"{figure.name}.ipynb"),
        "picture": files.pop(".png"),
        "downloads": list(files.values()),
        "keys": _yaml(record["config"]["sweep"]),
    }


def _figure(config: Config, figure: Figure, record: Record) -> dict[str, Any]:
    folder = Path("figures", config.preset)
    files = {suffix: folder / (figure.name + suffix) for suffix in figure.suffixes}
    notebook = folder / "notebooks" / f"{figure.name}.ipynb"
    jobs = defaultdict(list)
    for path in map(Path, record["inputs"]):
        seconds = f"{provenance.seconds([_benchmark(path)]):.1f}"
        rule = path.parent.name
        jobs[rule].append({"rule": rule, **tasks.parse(path.stem), "seconds": seconds})
    return {
        "name": figure.name,
        "title": title(figure, notebook),
        "caption": figure.caption,
        "picture": files.pop(".png", None),
        "text": files[".md"].read_text(encoding="utf-8") if ".md" in files else "",
        "downloads": [*files.values(), notebook],
        "notebook": notebook,
        "settings": _yaml(record["depends_on"]["settings"]),
        "is_current": shows(record, figure, config),
        "made_by": [
            {"": "the figure", "commit": record["commit"], **record["versions"]},
            *(
                {"": "its data", **(each or {"commit": "not recorded"})}
                for each in record["data_from"]
            ),
        ],
        "jobs": list(jobs.values()),
    }
