"""The workflow on real SLURM. Runs only with `./check --slurm`."""

import fcntl
import os
import re
import signal
import sys
from collections import namedtuple
from contextlib import contextmanager
from pathlib import Path

import pytest

from qemscale.paper.jobs import tasks
from running import PATIENCE, ROOT, assert_same_data, call, paused_build, started, wait_for
from slurm_cluster import SHORT, ask, cluster, obstacle

pytestmark = [pytest.mark.workflow, pytest.mark.xdist_group("slurm")]

PLAIN = ["--executor", "slurm", "--jobs", "5"]
# The test cluster's jobs take seconds.
QUICKLY = ["--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1"]


@pytest.fixture(scope="module")
def slurm(request):
    if not request.config.getoption("--slurm"):
        pytest.skip("starts a SLURM cluster; ask for it with ./check --slurm")
    if reason := obstacle():
        pytest.fail(f"cannot start a SLURM cluster: {reason}")
    with cluster():
        yield


Job = namedtuple("Job", "id state time memory cores account partition")


def jobs(folder):
    """What SLURM was given by runs in `folder`, oldest first."""
    columns = "--format=%Z|%i|%T|%l|%m|%c|%a|%P"
    listing = ask("squeue", "--noheader", "--noconvert", "--states=all", "--sort=i", columns)
    rows = (line.split("|") for line in listing.splitlines())
    return [Job(*row) for where, *row in rows if where == str(folder)]


def small_map(seed=5, bond=16):
    """Noise this weak is built in seconds, even where the cost model allows for minutes."""
    size = {"qubits": 30, "depth": 20, "eps": 1e-12, "seed": seed, "bond": bond}
    return tasks.task("tem_map", **size, method="auto", observables=100)


def run_command(*arguments):
    return [sys.executable, "-m", "qemscale", "run", *arguments, *QUICKLY]


@contextmanager
def partition_down():
    """Jobs are taken, and wait."""
    ask("scontrol", "update", "PartitionName=small", "State=DOWN")
    try:
        yield
    finally:
        ask("scontrol", "update", "PartitionName=small", "State=UP", "MaxTime=INFINITE")


def test_the_users_own_profile_holds(slurm, tmp_path):
    profile = tmp_path / "settings" / "snakemake" / "slurm" / "config.yaml"
    profile.parent.mkdir(parents=True)
    profile.write_text(
        "default-resources: {slurm_account: physics, slurm_partition: all}\n"
        f"resources: {{runtime: {SHORT}}}\n"
    )
    settings = os.environ | {"XDG_CONFIG_HOME": str(tmp_path / "settings")}
    # The first is long enough for a submission of its own.
    targets = small_map(bond=1000), small_map(bond=8), small_map(bond=4)
    output = call(run_command(*targets, "--profile", "slurm"), cwd=tmp_path, env=settings)
    assert "guess" not in output
    submitted = [(job.account, job.partition, job.time, job.state) for job in jobs(tmp_path)]
    assert submitted == [("physics", "all", f"{SHORT}:00", "COMPLETED")] * 2


def test_a_request_over_the_partitions_limit_is_refused_once_with_the_remedy(slurm, tmp_path):
    command = run_command(small_map(bond=8), small_map(bond=4), *PLAIN)
    command += ["--default-resources", "slurm_partition=all"]
    output = call(command, status=1, cwd=tmp_path)
    assert output.count("Requested time limit is invalid") == 1
    assert "--resources runtime=MINUTES" in output
    assert not re.search("memory|Traceback|again", output)
    call([*command, "--resources", f"runtime={SHORT}"], cwd=tmp_path)
    assert [(job.partition, job.state) for job in jobs(tmp_path)] == [("all", "COMPLETED")]


def test_a_job_that_could_never_start_is_not_waited_for(slurm, tmp_path):
    """Many clusters take a job that is over the limit, and leave it in the queue."""
    command = run_command(small_map(), *PLAIN)
    with partition_down(), started(command, tmp_path / "output", cwd=tmp_path) as run:
        wait_for(lambda: jobs(tmp_path), run)
        ask("scontrol", "update", "PartitionName=small", "MaxTime=1", "State=UP")
        assert run.wait(PATIENCE) == 1
    assert re.search("PartitionTimeLimit\n.*runtime=6 ", (tmp_path / "output").read_text())
    assert [job.state for job in jobs(tmp_path)] == ["CANCELLED"]


def test_a_failure_in_a_group_loses_no_finished_result(slurm, tmp_path):
    targets = [small_map(bond=bond) for bond in (2, 4, 8)]
    command = run_command(*targets, "--profile", "slurm")
    with partition_down(), started(command, tmp_path / "output", cwd=tmp_path) as run:
        wait_for(lambda: jobs(tmp_path), run)
        # Each job waits for its lock. The first gets it, and the second finds a folder in its way.
        folders = {t: tmp_path / "data" / "checkpoints" / Path(t).stem for t in targets}
        locks = {}
        for target, folder in folders.items():
            folder.mkdir(parents=True)
            locks[target] = (folder / "lock").open("w")
            fcntl.flock(locks[target], fcntl.LOCK_EX)
        ask("scontrol", "update", "PartitionName=small", "State=UP")

        def waiting():
            logs = tmp_path / "logs" / "tem_map"
            return next((t for t in locks if (logs / f"{Path(t).stem}.log").exists()), None)

        locks.pop(first := wait_for(waiting, run)).close()
        failing = wait_for(waiting, run)
        made = (tmp_path / first).stat().st_ino
        (folders[failing] / "in the.way").mkdir()
        for lock in locks.values():
            lock.close()
        assert run.wait(PATIENCE) == 1
    output = (tmp_path / "output").read_text()
    assert re.search("Rule tem_map failed: .*in the.way", output)
    assert "1 job failed and 0 did not run" in output
    assert {t for t in targets if (tmp_path / t).exists()} == set(targets) - {failing}
    assert (tmp_path / first).stat().st_ino == made


def test_a_restarted_run_cancels_the_jobs_of_a_killed_one_and_ctrl_c_its_own(slurm, tmp_path):
    command = run_command(small_map(), *PLAIN)
    with partition_down():
        with started(command, tmp_path / "killed", cwd=tmp_path) as run:
            wait_for(lambda: jobs(tmp_path), run)
        with started(command, tmp_path / "output", cwd=tmp_path) as run:
            wait_for(lambda: jobs(tmp_path)[1:], run)
            assert [job.state for job in jobs(tmp_path)] == ["CANCELLED", "PENDING"]
            os.killpg(run.pid, signal.SIGINT)
            assert run.wait(PATIENCE) == 1
        assert [job.state for job in jobs(tmp_path)] == ["CANCELLED", "CANCELLED"]
    output = (tmp_path / "output").read_text()
    assert "Cancelling 1 SLURM job of a run that has died" in output
    assert "Stopped by Ctrl-C" in output


@pytest.mark.parametrize(
    ("bond", "order", "state", "told", "growth"),
    [
        (16, "sbatch -p all -c 2 -D / -o /dev/null --wrap true", "PREEMPTED", "was preempted", 1),
        (1000, "scontrol update JobId={} EndTime=now", "TIMEOUT", "reached its time limit", 2),
    ],
    ids=["preempted", "out of time"],
)
def test_a_job_that_slurm_ends_resumes(slurm, tmp_path, bond, order, state, told, growth):
    command = run_command(small_map(bond=bond), *PLAIN, "--config", "tem.checkpoint_interval=0")
    with paused_build(command, tmp_path, cwd=tmp_path) as run:
        (first,) = jobs(tmp_path)
        call(order.format(first.id).split())
        assert run.wait(PATIENCE) == 0
    ended, second = jobs(tmp_path)
    assert (ended.state, second.state) == (state, "COMPLETED")
    assert told in (tmp_path / "run.log").read_text()
    assert second.time == f"{growth * int(first.time.partition(':')[0])}:00"
    assert int(second.memory[:-1]) == pytest.approx(growth * int(first.memory[:-1]), abs=1)
    assert "resuming from stage 1 " in next(tmp_path.glob("logs/tem_map/*.log")).read_text()


def test_quick_on_the_cluster_equals_a_local_run(slurm, quick_run, wheel_command, tmp_path):
    folder = tmp_path / "a shared $HOME folder"
    folder.mkdir()
    # The claims need all the data. Notebooks run on the submitting host, so one stands for all.
    profile = ROOT / "workflow" / "profiles" / "slurm"
    options = ["claims", "fig08", "--profile", profile, *QUICKLY, "--resources", "mem_mb=30000"]
    # The installed interpreter has a space in its path.
    command = [wheel_command.with_name("python"), "-m", "snakemake", *options]
    command += ["--snakefile", ROOT / "Snakefile", "--config", "preset=quick"]
    output = call(command, cwd=folder)
    submitted = jobs(folder)
    assert {(job.state, job.cores) for job in submitted} == {("COMPLETED", "1")}
    local = re.findall(r"^localrule (\w+):", output, re.MULTILINE)
    assert "sample" in local
    assert "tem_map" not in local
    assert len(submitted) < len(list(folder.glob("data/tem_map/*.npz")))
    assert (folder / "figures" / "quick" / "fig08_error_against_bond.csv").exists()
    assert_same_data(quick_run, folder)
