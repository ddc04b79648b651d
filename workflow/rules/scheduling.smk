# What each job asks of the machine or the cluster, and what a run prints.

import math

from qemscale.paper.config.settings import check_memory
from qemscale.paper.config.summary import plan_lines
from qemscale.paper.jobs import cluster, costs, display, failures
from qemscale.paper.jobs.locks import clear_stale_locks

# The priority of the short jobs for which the long ones wait.
FIRST = 10**9


def refuse_what_cannot_fit():
    """On a cluster, the submitting host's own memory is beside the point."""
    megabytes = ENGINE.limit("mem_mb") or (math.inf if ENGINE.on_cluster else None)
    for settings in (CONFIG, *(point.config for point in POINTS)):
        check_memory(settings, megabytes and 1e6 * megabytes)


def device_notes():
    """Which of the figures that this run draws took which of the device's values."""
    drawn = {job.rule.removesuffix("_alone") for job in ENGINE.jobs()}
    return plan_lines(CONFIG, [figure for figure in FIGURES.values() if figure.target in drawn])


if ENGINE.is_main:
    clear_stale_locks(Path.cwd())
    ENGINE.before_planning.append(refuse_what_cannot_fit)
ENGINE.judge, ENGINE.diagnose = failures.Judge(), failures.diagnose
display.take_over(ENGINE, CONFIG.preset, device_notes)
cluster.attach(ENGINE)


# A limit on `turn` then holds within each cluster job, not across them.
resource_scopes:
    turn="local",


def map_threads(wildcards):
    """Short builds are better run side by side than shared among threads."""
    seconds, _ = costs.tem_map(parameters(wildcards))
    return CONFIG.tem.threads if seconds > 300 else 1


def longest_first(cost):
    """So that no core works on alone at the end of a run."""
    return lambda wildcards: min(round(cost(parameters(wildcards))[0]), FIRST - 1)


def batch(cost):
    """On a cluster, jobs of less than a minute share one submission."""
    return lambda wildcards: cluster.SMALL if cost(parameters(wildcards))[0] < 60 else None


def needs(cost):
    """Resources from `cost(parameters) -> (seconds, bytes)`, doubled at each retry."""

    def estimate(wildcards, threads=1):
        return cost({**parameters(wildcards), "threads": threads})

    def seconds(wildcards, threads):
        """With a second for Python to start."""
        return round(1 + estimate(wildcards)[0] / threads)

    def megabytes(wildcards, threads, attempt):
        return int((500 + 1.25e-6 * estimate(wildcards, threads)[1]) * 2 ** (attempt - 1))

    def per_core(wildcards, threads, attempt):
        most = ENGINE.limit("mem_mb") or math.inf
        return min(megabytes(wildcards, threads, attempt), most) // threads

    return {
        # What the plan expects, and the limit that a cluster is given.
        "seconds": seconds,
        "runtime": lambda wildcards, threads, attempt: cluster.time_limit(
            seconds(wildcards, threads), attempt
        ),
        "mem_mb": megabytes,
        "disk_mb": lambda wildcards: int(100 + 2e-6 * estimate(wildcards)[1]),
        "turn": 1,
        # The SLURM plugin would ask for the user's default of this in place of `mem_mb`.
        **({"mem_mb_per_cpu": per_core} if ENGINE.has_default("mem_mb_per_cpu") else {}),
    }
