"""Execute one figure's notebook."""

import json
import os

from qemscale.errors import InputError
from qemscale.paper.config.dotted import value_of
from qemscale.paper.jobs import places
from qemscale.paper.jobs.job import Job
from qemscale.paper.notebooks import execution


def main(job: Job) -> None:
    *files, executed = job.outputs
    source, config = places.NOTEBOOKS / executed.name, job.options["config"]
    run = {"settings": config, "inputs": job.options["inputs"]}
    run["departures"] = job.options.get("departures", [])
    parameters = {"preset": config["preset"]}
    if (keys := execution.named_settings(source)) is not None:
        parameters["settings"] = {key: value_of(config, key) for key in keys}
    # Not among the parameters, so that running the executed copy by hand overwrites nothing.
    os.environ[places.OUTPUTS] = json.dumps(list(map(str, files)))
    failed = job.log.with_suffix(".failed.ipynb")
    execution.execute(source, executed, {**parameters, "run": run}, failed)
    if missing := [path.name for path in files if not path.exists()]:
        raise InputError(f"{source.name} did not write {', '.join(missing)}; call page.save in it")
