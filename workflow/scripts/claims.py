"""Compute every claim of the paper from this preset's results."""

import json

from qemscale import store
from qemscale.paper.claims import ledger
from qemscale.paper.jobs import places
from qemscale.paper.jobs.job import Job, load
from qemscale.progress import log, track


def main(job: Job) -> None:
    def evidence(figure: str, group: str) -> list[store.Result]:
        return [load(path) for path in job.options["inputs"][figure][group]]

    as_json, as_table = job.outputs
    claims = ledger.read_claims(places.PAPER_CLAIMS)
    entries = [ledger.evaluate(claim, evidence) for claim in track(claims, "claims")]
    text = json.dumps(entries, indent=1, ensure_ascii=False, allow_nan=False)
    store.write_text(as_json, text + "\n")
    heading = f"# The paper's claims, preset `{job.options['preset']}`\n\n{ledger.tally(entries)}"
    store.write_text(as_table, f"{heading}\n\n{ledger.markdown(entries)}")
    log.info(ledger.tally(entries))
