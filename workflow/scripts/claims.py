"""Compute every claim of the paper from this preset's results."""

from qemscale import store
from qemscale.paper.claims import ledger
from qemscale.paper.jobs import places
from qemscale.paper.jobs.job import Job, load
from qemscale.progress import log, track


def main(job: Job) -> None:
    def evidence(figure: str, group: str) -> list[store.Result]:
        return [load(path) for path in job.options["inputs"][figure][group]]

    claims = ledger.read_claims(places.PAPER_CLAIMS)
    entries = [ledger.evaluate(claim, evidence) for claim in track(claims, "claims")]
    ledger.write(entries, job.options["preset"], *job.outputs)
    log.info(ledger.tally(entries))
