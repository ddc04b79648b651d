"""Write the HTML report."""

from qemscale import store
from qemscale.paper.config.model import Config
from qemscale.paper.jobs import places
from qemscale.paper.jobs.job import Job
from qemscale.paper.report import contents, html


def main(job: Job) -> None:
    gathered = contents.gather(Config.model_validate(job.options["settings"]))
    store.write_text(job.outputs[0], html.render(places.REPORT, gathered))
