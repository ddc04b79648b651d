"""The tracked copy of one run: figures/reference and data/reference."""

import json
from pathlib import Path

from PIL import Image

from qemscale import store
from qemscale.paper.claims import ledger
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.model import Config
from qemscale.paper.jobs import places
from qemscale.paper.report import provenance
from qemscale.paper.report.contents import run_times

PICTURES, DATA = Path("figures", "reference"), Path("data", "reference")


def publish(config: Config) -> None:
    """Copy the preset's pictures, numbers and ledger, and write the gallery page."""
    source = Path("figures", config.preset)
    # Whatever differs from the preset's own values must be on record too.
    record = {
        "format_version": store.FORMAT_VERSION,
        "command": f"./run publish --config preset={config.preset}",
        "commit": provenance.commit(places.HOME),
        "hardware": provenance.hardware(),
        "versions": provenance.versions(),
        "run_times": run_times(config),
        "config": config.model_dump(),
    }
    entries = json.loads((source / "claims.json").read_text(encoding="utf-8"))
    page = [
        "# Reference run",
        f"Made by `{record['command']}` at commit `{record['commit']}` on {record['hardware']}. "
        "[provenance.json](../../data/reference/provenance.json) has every setting, version and "
        f"run time. The [ledger](../../data/reference/claims.md) holds {ledger.tally(entries)}",
    ]
    for figure in FIGURES.values():
        page += [f"## {figure.title}", figure.caption.replace("*", r"\*")]
        if ".png" in figure.suffixes:
            _shrink(source / f"{figure.name}.png", PICTURES / f"{figure.name}.png")
            page.append(f"![{figure.title}]({figure.name}.png)")
        else:
            page.append((source / f"{figure.name}.md").read_text(encoding="utf-8").strip())
        page.append(f"[Numbers](../../data/reference/{figure.name}.csv)")
    for name in ["claims.json", "claims.md", *(f"{name}.csv" for name in FIGURES)]:
        store.write_text(DATA / name, (source / name).read_text(encoding="utf-8"))
    store.write_text(DATA / "provenance.json", json.dumps(record, indent=1) + "\n")
    store.write_text(PICTURES / "README.md", "\n\n".join(page) + "\n")


def _shrink(source: Path, target: Path) -> None:
    """Half the size and 256 colours: plenty for a screen, and light enough to track."""
    with Image.open(source) as image, store.atomic(target) as scratch:
        small = image.convert("RGB").reduce(2)
        small.quantize(method=Image.Quantize.MAXCOVERAGE).save(scratch, "PNG", optimize=True)
