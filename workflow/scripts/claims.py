"""Compute every claim of the paper from this preset's results."""

import json
from typing import Any

from threadpoolctl import threadpool_limits

from qemscale import store
from qemscale.claims import ledger
from qemscale.pipeline import job, layout
from qemscale.progress import log, track

snakemake: Any


def evidence(figure: str, group: str) -> list[store.Result]:
    return [job.load(path) for path in snakemake.params.inputs[figure][group]]


with job.logged(snakemake), threadpool_limits(1):
    claims = ledger.read_claims(layout.PAPER_CLAIMS)
    entries = [ledger.evaluate(claim, evidence) for claim in track(claims, "claims")]
    text = json.dumps(entries, indent=1, ensure_ascii=False, allow_nan=False)
    store.write_text(snakemake.output.json, text + "\n")
    heading = f"# The paper's claims, preset `{snakemake.params.preset}`\n\n{ledger.tally(entries)}"
    store.write_text(snakemake.output.table, f"{heading}\n\n{ledger.markdown(entries)}")
    log.info(ledger.tally(entries))
