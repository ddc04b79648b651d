"""The cluster profile on real SLURM. Runs only with `./check --slurm`."""

import subprocess
import time

import pytest

from qemscale.pipeline import tasks
from qemscale.pipeline.catalogue import FIGURES
from running import ROOT, assert_same_data, call, snakemake
from slurm_cluster import ask, cluster, obstacle

pytestmark = [pytest.mark.workflow, pytest.mark.xdist_group("quick")]

PROFILE = [
    *("--profile", ROOT / "workflow" / "profiles" / "slurm"),
    # The test cluster has no accounting, and its jobs take seconds.
    *("--slurm-status-command", "squeue", "--slurm-no-account"),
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


def jobs(rule):
    """State, minutes and memory of each job that SLURM was given for a rule, oldest first."""
    listing = ask("squeue", "--noheader", "--states=all", "--sort=i", "--format=%i %T %l %m %k")
    return [line.split()[:4] for line in listing.splitlines() if rule in line]


def test_quick_on_the_cluster_equals_a_local_run(slurm, quick_run, tmp_path):
    call(snakemake(tmp_path, *PROFILE, "--config", "preset=quick"))
    states = [state for _, state, _, _ in jobs("rule_tem_map")]
    assert states == ["COMPLETED"] * len(list(tmp_path.glob("data/tem_map/*.npz")))
    assert states
    assert not jobs("rule_sample")
    assert all((tmp_path / "figures" / "quick" / f"{name}.csv").exists() for name in FIGURES)
    assert_same_data(tmp_path, quick_run)


def test_a_job_that_runs_out_of_time_resumes_with_more(slurm, tmp_path):
    size = {"qubits": 30, "depth": 30, "eps": 0.01, "seed": 5, "bond": 200}
    target = tasks.task("tem_map", **size, method="auto", observables=100)
    command = snakemake(tmp_path, target, *PROFILE, "--config", "tem={checkpoint_interval: 0}")
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as run:
        while not list(tmp_path.glob("data/checkpoints/*/*.npz")):
            assert run.poll() is None
            time.sleep(0.01)
        # What SLURM does at the time limit, without the wait of a minute.
        ask("scancel", "--signal=KILL", "--batch", "--full", jobs("bond-200")[0][0])
    assert run.returncode == 0
    first, second = jobs("bond-200")
    assert first[1] != second[1] == "COMPLETED"
    assert int(second[2].partition(":")[0]) >= 2 * int(first[2].partition(":")[0])
    assert int(second[3].rstrip("M")) > 1.9 * int(first[3].rstrip("M"))
    assert "resuming from stage" in next(tmp_path.glob("logs/tem_map/*.log")).read_text()
