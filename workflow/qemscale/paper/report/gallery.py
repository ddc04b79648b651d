"""The tracked copy of one run: figures/reference and data/reference."""

import json
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from PIL import Image

from qemscale import store
from qemscale.errors import InputError
from qemscale.paper.claims import ledger
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.model import Config
from qemscale.paper.jobs import job, places, records
from qemscale.paper.jobs.places import PAPER_CLAIMS
from qemscale.paper.jobs.records import Record
from qemscale.paper.report import provenance
from qemscale.paper.report.contents import run_times, title
from qemscale.paper.report.holdings import figure_records, shows

PICTURES, DATA = Path("figures", "reference"), Path("data", "reference")


def publish(config: Config) -> None:
    """Copy the figures that `config` has built, with their numbers and ledger, and write the page.

    If those are only some, the gallery keeps the others, and its record says which came later.
    """
    source = Path("figures", config.preset)
    built = {n: r for n, r in figure_records(source).items() if shows(r, FIGURES[n], config)}
    if built.keys() == FIGURES.keys() and "claims.json" in records.built(source):
        record, entries = _record(config), _read(source / "claims.json")
    else:
        record = _amended(_read(DATA / "provenance.json"), config, built)
        entries = _with_rows_of(built, _read(DATA / "claims.json"))
    for name in built:
        for path in (source / f"{name}{suffix}" for suffix in FIGURES[name].suffixes):
            if path.suffix == ".png":
                _shrink(path, PICTURES / path.name)
            elif folder := {".pdf": PICTURES, ".csv": DATA, ".md": DATA}.get(path.suffix):
                with store.atomic(folder / path.name) as scratch:
                    shutil.copyfile(path, scratch)
    ledger.write(entries, config.preset, DATA / "claims.json", DATA / "claims.md")
    store.write_text(DATA / "provenance.json", json.dumps(record, indent=1) + "\n")
    store.write_text(PICTURES / "README.md", _page(record))


def _record(config: Config) -> dict[str, Any]:
    return {
        "format_version": store.FORMAT_VERSION,
        "command": f"./run publish --config preset={config.preset}",
        "commit": provenance.commit(places.HOME),
        "hardware": provenance.hardware(),
        "versions": provenance.versions(),
        "run_times": run_times(config),
        # Whatever differs from the preset's own values must be on record too.
        "config": config.model_dump(),
    }


def _amended(record: dict[str, Any], config: Config, built: dict[str, Record]) -> dict[str, Any]:
    if (preset := record["config"]["preset"]) != config.preset or not built:
        raise InputError(
            f"the gallery shows the preset '{preset}'; build some of its figures, or replace the "
            "whole gallery with the target publish"
        )
    later = {n: {key: built[n][key] for key in ("commit", "versions", "depends_on")} for n in built}
    # Sections that the first run did not know of.
    settings = config.model_dump() | record["config"]
    return record | {"config": settings, "later": record.get("later", {}) | later}


def _with_rows_of(built: dict[str, Record], entries: list[ledger.Entry]) -> list[ledger.Entry]:
    """The ledger, with those rows computed again that need no other data than these figures'."""
    inputs = {FIGURES[name].target: built[name]["depends_on"]["inputs"] for name in built}

    def evidence(figure: str, group: str) -> list[store.Result]:
        return [job.load(path) for path in inputs[figure][group]]

    rows, claims = {entry["id"]: entry for entry in entries}, ledger.read_claims(PAPER_CLAIMS)
    for claim in claims:
        if claim.get("figure") in inputs or claim["id"] not in rows:
            with suppress(KeyError):
                rows[claim["id"]] = ledger.evaluate(claim, evidence)
    return [rows[claim["id"]] for claim in claims if claim["id"] in rows]


def _page(record: dict[str, Any]) -> str:
    page = [
        "# Reference run",
        f"Made by `{record['command']}` at commit `{record['commit']}` on {record['hardware']}. "
        "[provenance.json](../../data/reference/provenance.json) has every setting, version and "
        "run time. The [ledger](../../data/reference/claims.md) sets each of the paper's claims "
        "beside our value.",
    ]
    for name, figure in FIGURES.items():
        if not (DATA / f"{name}.csv").exists():
            continue
        heading = title(figure, places.NOTEBOOKS / f"{name}.ipynb")
        page += [f"## {heading}", figure.caption.replace("*", r"\*")]
        if (table := DATA / f"{name}.md").exists():
            page.append(table.read_text(encoding="utf-8").strip())
        else:
            page.append(f"![{heading}]({name}.png)")
        links = [f"[Numbers](../../data/reference/{name}.csv)"]
        links += [f"[PDF]({name}.pdf)"] * (PICTURES / f"{name}.pdf").exists()
        if later := record.get("later", {}).get(name):
            links.append(f"made at commit `{later['commit']}`")
        page.append(" · ".join(links))
    return "\n\n".join(page) + "\n"


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise InputError(f"there is no {path} to add to; use the target publish") from None


def _shrink(source: Path, target: Path) -> None:
    """Half the size and 256 colours: plenty for a screen, and light enough to track."""
    with Image.open(source) as image, store.atomic(target) as scratch:
        small = image.convert("RGB").reduce(2)
        small.quantize(method=Image.Quantize.MAXCOVERAGE).save(scratch, "PNG", optimize=True)
