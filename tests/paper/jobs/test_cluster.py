"""What is asked of a cluster, and how failures are judged, without a cluster."""

import re
import sys
from types import SimpleNamespace

import pytest

from qemscale import InputError
from qemscale.paper.jobs import cluster, failures, places, slurm, startup, tasks
from qemscale.paper.jobs.engine import Failure, ScheduledJob
from qemscale.paper.jobs.timing import PlannedJob, plan_text, seconds_left
from running import call

JOB = ScheduledJob(1, "tem_map", [], 16, {"wanted_threads": 16})
ON_SLURM = {"slurm_id": "7", "request": {"runtime": 25, "mem_mb": 900, "_cores": 16}}


@pytest.fixture
def judge(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(slurm, "cancel", lambda number: None)
    return failures.Judge()


def verdicts(judge, failure):
    """On a job that fails in the same way until it is given up."""
    given = [judge(JOB, failure)]
    while given[-1].retry:
        given.append(judge(JOB, failure))
    return given


@pytest.mark.parametrize(
    ("state", "attempts", "cause"),
    [
        ("TIMEOUT", 4, "reached its time limit of 25 min\nGive the same command"),
        ("OUT_OF_MEMORY", 4, "--set-resources tem_map:mem_mb="),
        ("FAILED", 4, "SLURM job 7 ended as FAILED, and left no message"),
        ("CANCELLED", 1, "SLURM job 7 was cancelled"),
        ("NODE_FAIL", 21, "lost its node"),
        ("QOSMaxWallDurationPerJobLimit", 1, "--resources runtime=MINUTES"),
    ],
)
def test_a_slurm_state_is_named_and_retried_if_that_can_help(judge, state, attempts, cause):
    given = verdicts(judge, Failure(slurm_state=state, **ON_SLURM))
    assert len(given) == attempts
    assert cause in given[-1].cause
    assert given[0].with_more == (attempts == 4)


def test_a_step_that_ran_out_of_memory_is_found_in_slurms_log(judge, tmp_path):
    (log := tmp_path / "7.log").write_text("error: Detected 1 oom_kill event in StepId=7.0.")
    verdict = judge(JOB, Failure(slurm_state="FAILED", slurm_log=log, **ON_SLURM))
    assert verdict.cause == "SLURM job 7 ran out of its 900 MB of memory"


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("Invalid account or account/partition combination specified", "slurm_account=NAME"),
        ("QOSMaxSubmitJobPerUserLimit", "--jobs N"),
        ("Memory specification can not be satisfied", "mem_mb=900"),
    ],
)
def test_a_refusal_is_quoted_with_the_setting_that_mends_it(judge, words, remedy):
    (verdict,) = verdicts(judge, Failure(refusal=words, request=ON_SLURM["request"]))
    assert words in verdict.cause
    assert remedy in verdict.cause.partition(words)[2]


def test_an_unknown_refusal_gets_no_advice(judge):
    words = "Unable to contact slurm controller"
    assert judge(JOB, Failure(refusal=words)).cause == f"SLURM refused it: {words}"


@pytest.mark.parametrize(("status", "named"), [(-9, "SIGKILL"), (139, "SIGSEGV"), (3, "status 3")])
def test_no_cause_is_guessed(judge, monkeypatch, status, named):
    monkeypatch.setattr(failures, "_memory_kills", lambda: 0)
    (verdict,) = verdicts(judge, Failure(status=status))
    assert named in verdict.cause
    assert "memory" not in verdict.cause


def test_memory_is_blamed_once_the_system_has_killed_for_it(judge, monkeypatch):
    monkeypatch.setattr(failures, "_memory_kills", lambda: 10**9)
    assert "--resources mem_mb=" in judge(JOB, Failure(status=-9)).cause


@pytest.mark.workflow
def test_a_long_build_asks_for_about_what_the_plan_says(tmp_path):
    size = {"qubits": 100, "depth": 100, "eps": 0.002, "seed": 1, "bond": 2000}
    target = tasks.task("tem_map", **size, method="auto", observables=100)
    command = [sys.executable, "-m", "qemscale", "run", target, "--config", "preset=paper"]
    command += ["--profile", "slurm", "--dry-run", "--default-resources", "mem_mb_per_cpu=100"]
    (line,) = re.findall("resources:.*wanted_threads=16.*", call(command, cwd=tmp_path))
    asked = {name: int(value) for name, value in re.findall(r"(\w+)=(\d+)", line)}
    planned = asked["seconds"] / 60
    assert 5 < planned < asked["runtime"] < 3 * planned
    assert 16 * asked["mem_mb_per_cpu"] == pytest.approx(asked["mem_mb"], abs=16)


def test_a_group_asks_for_one_start_and_keeps_to_the_limit():
    minutes = [cluster.time_limit(20, attempt=1)] * 10
    assert cluster.group_time_limit(minutes, None) == 15
    assert cluster.group_time_limit(minutes, 12) == 12
    assert cluster.group_time_limit([2, 2], 2) == 2


@pytest.mark.parametrize(("cores", "warnings"), [(2, 1), (16, 0), (None, 0)])
def test_capped_threads_on_a_cluster_are_named(cores, warnings):
    said = []
    engine = SimpleNamespace(cores=cores, jobs=lambda: [JOB], say=said.append)
    cluster.warn_of_capped_threads(engine)
    assert sum("want 16 threads, but --cores caps them at 2" in line for line in said) == warnings
    assert len(said) == warnings


def test_a_profile_in_the_working_folder_stands_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert startup.profiles("slurm")[0] == str(places.HOME / "workflow" / "profiles" / "slurm")
    (tmp_path / "slurm").mkdir()
    assert startup.profiles("slurm") == ["slurm"]


@pytest.mark.parametrize(
    ("path", "as_script", "message"),
    [
        ("/a/$HOME", False, "add --slurm-pass-command-as-script"),
        ("/a/it's $HOME", True, "no quotation marks"),
        ("/a/b\\c", True, "backslashes"),
    ],
)
def test_a_path_that_slurm_would_mangle_is_refused(path, as_script, message):
    with pytest.raises(InputError, match=message):
        cluster.check_path(path, as_script)


def test_time_left_shares_the_work_and_learns_the_machines_pace():
    steps = [PlannedJob("map", 1000) for _ in range(4)]
    assert seconds_left(steps, cores=2) == 2000
    assert seconds_left(steps, cores=64) == 1000
    assert "4 jobs, about 33 min on 2 cores" in plan_text(steps, cores=2)
    for step in steps[:2]:
        step.started, step.ended = 0, 3000
    for step in steps[2:]:
        step.started = 3000
    assert seconds_left(steps, cores=2, now=4000) == pytest.approx(2000, rel=0.02)
    assert seconds_left(steps, cores=2, now=9000) > 0
