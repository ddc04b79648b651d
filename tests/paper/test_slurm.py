"""The cluster profile on real SLURM. Runs only with `./check --slurm`."""

import re
from collections import namedtuple

import pytest

from qemscale.paper.jobs import tasks
from running import PATIENCE, ROOT, assert_same_data, call, paused_build, snakemake
from slurm_cluster import ask, cluster, obstacle

pytestmark = [pytest.mark.workflow, pytest.mark.xdist_group("quick")]

PROFILE = [
    *("--profile", ROOT / "workflow" / "profiles" / "slurm"),
    # The test cluster has no accounting, and its jobs take seconds.
    *("--slurm-status-command", "squeue"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
]


@pytest.fixture(scope="module")
def slurm(request):
    if not request.config.getoption("--slurm"):
        pytest.skip("starts a SLURM cluster; ask for it with ./check --slurm")
    if reason := obstacle():
        pytest.fail(f"cannot start a SLURM cluster: {reason}")
    with cluster():
        yield


Job = namedtuple("Job", "id state time memory cores comment")


def jobs(folder):
    """What SLURM was given by runs in `folder`, oldest first."""
    columns = "--format=%Z|%i|%T|%l|%m|%c|%k"
    listing = ask("squeue", "--noheader", "--noconvert", "--states=all", "--sort=i", columns)
    rows = (line.split("|") for line in listing.splitlines())
    return [Job(*row) for where, *row in rows if where == str(folder)]


def test_quick_on_the_cluster_equals_a_local_run(slurm, quick_run, wheel_command, tmp_path):
    folder = tmp_path / "a shared $HOME folder"
    folder.mkdir()
    # The claims need all the data. Notebooks run on the submitting host, so one stands for all.
    # This list of resources replaces the profile's.
    options = ["claims", "fig08", *PROFILE, "--resources", "mem_mb=30000"]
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


@pytest.mark.parametrize(("bond", "kind"), [(16, "rule_small_tem_map"), (1000, "rule_tem_map")])
def test_a_job_that_runs_out_of_time_resumes_with_more(slurm, tmp_path, monkeypatch, bond, kind):
    # Noise this weak is built in seconds, even where the cost model allows for minutes.
    size = {"qubits": 30, "depth": 20, "eps": 1e-12, "seed": 5, "bond": bond}
    target = tasks.task("tem_map", **size, method="auto", observables=100)
    command = snakemake(tmp_path, target, *PROFILE, "--config", "tem={checkpoint_interval: 0}")
    monkeypatch.chdir(tmp_path)
    with paused_build(command, tmp_path) as run:
        # What SLURM does at the time limit, without the wait of minutes.
        ask("scancel", "--signal=KILL", "--batch", "--full", jobs(tmp_path)[0].id)
        assert run.wait(PATIENCE) == 0
    first, second = jobs(tmp_path)
    assert kind in first.comment
    assert first.state != second.state == "COMPLETED"
    assert int(second.time.partition(":")[0]) >= 2 * int(first.time.partition(":")[0])
    assert int(second.memory.rstrip("M")) > 1.9 * int(first.memory.rstrip("M"))
    assert "resuming from stage 1 " in next(tmp_path.glob("logs/tem_map/*.log")).read_text()
