# What each job asks of the machine or the cluster, and what a run prints.

from qemscale.paper.config.settings import check_memory
from qemscale.paper.jobs import cluster, costs, display
from qemscale.paper.jobs.locks import clear_stale_locks

with refusing_bad_input():
    if workflow.is_main_process:
        # A cluster profile states its nodes' memory; the submitting host's is beside the point.
        MEGABYTES = workflow.global_resources.get("mem_mb").value
        check_memory(CONFIG, 1e6 * MEGABYTES if MEGABYTES else None)
        clear_stale_locks(Path.cwd())

display.take_over(workflow, logger, CONFIG.preset)
cluster.quote_interpreter()


# A limit on `turn` then holds within each cluster job, not across them.
resource_scopes:
    turn="local",


onstart:
    with refusing_bad_input():
        cluster.prepare(workflow)


def map_threads(wildcards):
    """Short builds are better run side by side than shared among threads."""
    seconds, _ = costs.tem_map(parameters(wildcards))
    return CONFIG.tem.threads if seconds > 300 else 1


def batch(cost):
    """On a cluster, jobs of less than a minute share one submission."""
    return lambda wildcards: "small" if cost(parameters(wildcards))[0] < 60 else None


def needs(cost):
    """Resources from `cost(parameters) -> (seconds, bytes)`, doubled at each retry."""

    def estimate(wildcards, threads=1):
        return cost({**parameters(wildcards), "threads": threads})

    return {
        # What ./run expects, with a second for Python to start; `runtime` is a cluster's limit.
        "seconds": lambda wildcards, threads: round(1 + estimate(wildcards)[0] / threads),
        "runtime": lambda wildcards, attempt: int(
            (5 + estimate(wildcards)[0] / 20) * 2 ** (attempt - 1)
        ),
        "mem_mb": lambda wildcards, threads, attempt: int(
            (500 + 1.25e-6 * estimate(wildcards, threads)[1]) * 2 ** (attempt - 1)
        ),
        "disk_mb": lambda wildcards: int(100 + 2e-6 * estimate(wildcards)[1]),
        "turn": 1,
    }
