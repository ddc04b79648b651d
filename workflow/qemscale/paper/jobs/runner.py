"""The program behind every rule: it limits the threads, and stores the result with its record.

Its argument is the log file, and `script` in common.smk describes the job on its standard
input. A script defines `compute(job)`, which returns the arrays of a data file, or `main(job)`,
which writes its own outputs.
"""

import gc
import json
import os
import runpy
import sys
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from threadpoolctl import threadpool_limits

from qemscale import store
from qemscale.paper.jobs import places, records, tasks
from qemscale.paper.jobs.job import Job
from qemscale.paper.jobs.job_log import logged


def run(order: Mapping[str, Any], log_file: Path) -> None:
    """Do the job that `order` describes. Exit with status 2 on bad input, and 1 on a fault."""
    outputs = [Path(name) for name in order["outputs"]]
    job = Job(
        parameters=tasks.parse(outputs[0].stem) if outputs[0].suffix == ".npz" else {},
        inputs=SimpleNamespace(**order["inputs"]),
        outputs=outputs,
        options=order["options"],
        threads=order["threads"],
        log=log_file,
        code=order["code"],
    )
    # Snakemake limits the threads of BLAS, but not numba's.
    os.environ["NUMBA_NUM_THREADS"] = str(job.threads)
    with logged(job):
        record = records.begin(job, order)
        names = _script(order["script"])
        # One BLAS thread: the numbers must not depend on how many cores a job was given.
        with threadpool_limits(1):
            if "compute" in names:
                arrays = names["compute"](job)
                kind = outputs[0].parent.name
                store.save(outputs[0], kind, job.parameters, arrays, made_by=record)
            else:
                names["main"](job)
                if outputs[0].parts[0] == "figures" and not job.options.get("always"):
                    records.enter(outputs, record)


def _script(name: str) -> dict[str, Any]:
    """Imports make objects that last, and searching them for cycles would take much of a job."""
    gc.disable()
    try:
        return runpy.run_path(str(places.SCRIPTS / f"{name}.py"))
    finally:
        gc.freeze()
        gc.enable()


if __name__ == "__main__":
    run(json.load(sys.stdin), Path(sys.argv[1]))
