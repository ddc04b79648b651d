"""Fails when Snakemake or its SLURM plugin changes what `engine` relies on.

A small workflow goes through the real ones. Stand-ins take the place of SLURM's commands, so that
this runs on any machine; test_slurm.py has the real cluster.
"""

import json
import os
import re
import signal
import sys

import pytest

from qemscale.paper.jobs import engine, places
from running import PATIENCE, ROOT, call, started, wait_for

pytestmark = pytest.mark.workflow

SNAKEFILE = """
from pathlib import Path
from qemscale.paper.jobs import cluster, display, failures
from qemscale.paper.jobs.engine import Engine

ENGINE = Engine(workflow)
ENGINE.constrain_wildcards({"name": "[a-z]+"})
ENGINE.judge = failures.Judge()
display.take_over(ENGINE, "toy", lambda: ["A note."])
cluster.attach(ENGINE)

given = ENGINE.given_settings
assert dict(given.config) == config and len(given.config_args or ()) == len(config)
assert not (given.configfiles or ENGINE.in_conda or ENGINE.changed_folder)

def review(jobs):
    assert ENGINE.executes and ENGINE.reruns_on_code
    names = [job.rule for job in jobs]
    print("Reviewed", names, jobs[-1].param("word"), ENGINE.targets, flush=True)
    if config.get("force"):
        jobs[0].force()
    if config.get("ignore"):
        jobs[-1].ignore_age(jobs[-1].inputs)

ENGINE.review.append(review)
ENGINE.at_end.append(lambda succeeded: print("Ended", succeeded, ENGINE.cores, flush=True))

resource_scopes: turn="local"

rule first:
    output: "{name}.a"
    log: "{name}.a.log"
    group: "small"
    resources: runtime=6, turn=1, seconds=30
    shell: "echo {wildcards.name} | tee {log} >> ran; . ./hook {wildcards.name}; touch {output}"

rule second:
    input: "{name}.a"
    output: "{name}.b"
    log: "{name}.b.log"
    group: "small"
    resources: runtime=6, turn=1
    params: word="hello"
    shell: "touch {log} {output}"
"""

# Runs a job as it is submitted, unless the file `states` has another fate for it.
SBATCH = """
echo "$*" >> submitted; number=$(wc -l < submitted); state=$(sed -n "${number}p" states)
[ "$state" = REFUSED ] && { echo "sbatch: error: Requested time limit is invalid" >&2; exit 1; }
[ -n "$state" ] || { sh > /dev/null 2>&1 && state=COMPLETED || state=FAILED; }
echo "$number|$state" >> ledger; echo $number
"""
COMMANDS = {
    "sbatch": SBATCH,
    "srun": "exec sh",
    "sacct": 'case "$*" in *--name*) cat ledger;; esac',
    "scancel": 'echo "$*" >> cancelled',
    **dict.fromkeys(["squeue", "sinfo", "scontrol", "sacctmgr", "sshare"], ""),
}
SLURM = ["--executor", "slurm", "--jobs", "5", "--slurm-pass-command-as-script"]
SLURM += ["--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1"]


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Gives the command that runs the small workflow in the present folder."""
    (tmp_path / "bin").mkdir()
    for name, script in COMMANDS.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    (tmp_path / "hook").touch()
    (tmp_path / "states").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv(places.QUIET, "1")
    return lambda *arguments: [sys.executable, "-m", "snakemake", *arguments, "--keep-going"]


def test_a_run_is_reviewed_planned_followed_and_ended(toy, tmp_path):
    command = toy("x.b", "--cores", "1")
    output = call(command)
    assert "Reviewed ['first', 'second'] hello ['x.b']" in output
    assert re.search(r"'toy': 2 jobs, about 31 s on 1 core\n(  .*\n){3}A note.\n", output)
    assert re.search(r"Ended True 1\nDone in \d+ s.\nResult: x.b\n\Z", output)
    assert "Finished jobid" not in output

    assert "'toy': 2 jobs" in call([*command, "--dry-run", "--config", "force=1"])
    (tmp_path / "x.a").write_text("newer")
    output = call([*command, "--config", "ignore=1"])
    assert re.search(r"Nothing to be done.*\n(.*\n)?Ended True 1\nResult: x.b\n\Z", output)


def test_a_failure_is_told_once(toy, tmp_path):
    (tmp_path / "hook").write_text("exit 3")
    output = call(toy("x.b", "--cores", "1", "--retries", "1"), status=1)
    told = output.partition("A note.\n")[2].splitlines()
    assert told[:-1] == [
        "Rule first is tried again: it ended with status 3, and left no message",
        "Rule first failed: it ended with status 3, and left no message",
        "  Log: x.a.log",
        "Ended False 1",
        "1 job failed and 1 did not run. Finished results are kept, and the same command resumes.",
    ]
    assert (tmp_path / told[-1].removeprefix("Snakemake's log: ")).is_file()


@pytest.mark.parametrize(("sent", "name"), [(signal.SIGINT, "Ctrl-C"), (signal.SIGTERM, "SIGTERM")])
def test_an_interrupt_is_named_and_a_live_run_is_locked(toy, tmp_path, sent, name):
    (tmp_path / "hook").write_text("touch waiting; exec sleep 900")
    with started(toy("x.b", "--cores", "1"), tmp_path / "output") as run:
        wait_for((tmp_path / "waiting").exists, run)
        assert any(engine.LOCKS.iterdir())
        os.killpg(run.pid, sent)
        assert run.wait(PATIENCE) == 1
    output = (tmp_path / "output").read_text().partition("A note.\n")[2]
    assert output.splitlines()[-1].startswith(f"Stopped by {name}, with 2 jobs left.")
    assert not re.search("failed|memory|Traceback", output)


def test_a_run_that_ends_leaves_the_lock_of_a_live_one(toy, tmp_path):
    (tmp_path / "hook").write_text('[ "$1" != x ] || { touch waiting; exec sleep 900; }')
    with started(toy("x.b", "--cores", "1"), tmp_path / "output") as run:
        wait_for((tmp_path / "waiting").exists, run)
        call(toy("y.b", "--cores", "1"))
        assert "lock" in call(toy("x.b", "--cores", "1", "--rerun-incomplete"), status=1)
        call(toy("x.b", "--cores", "1", "--rerun-incomplete", "--unlock"))
        assert not list(engine.LOCKS.glob("*"))
        os.killpg(run.pid, signal.SIGINT)
        run.wait(PATIENCE)


def test_a_failed_group_breaks_up_and_keeps_what_it_finished(toy, tmp_path):
    # The second job to start fails, once.
    (tmp_path / "hook").write_text('[ "$(wc -l < ran)" != 2 ]')
    call(toy("x.b", "y.b", *SLURM))
    first, failed, again = (tmp_path / "ran").read_text().split()
    assert first != failed == again
    assert len(list(tmp_path.glob("?.b"))) == 2
    group = (tmp_path / "submitted").read_text().splitlines()[0]
    assert " -t 9 " in group
    assert "--cpus-per-task=1 " in group
    assert not re.search(" -[Ap] ", group)


def test_states_that_the_plugin_would_wait_on_for_ever_end_the_job(toy, tmp_path):
    (tmp_path / "states").write_text("PREEMPTED\nTIMEOUT\nCANCELLED by 1000\n")
    output = call(toy("x.a", *SLURM, "--default-resources", "slurm_partition=all"), status=1)
    assert re.findall("Rule first (.*)", output) == [
        "is tried again: SLURM job 1 was preempted",
        "is tried again: SLURM job 2 reached its time limit of 6 min",
        "failed: SLURM job 3 was cancelled",
    ]
    assert (tmp_path / "submitted").read_text().count(" -p all ") == 3
    assert (tmp_path / "cancelled").read_text().startswith("1\n")


def test_a_refusal_is_quoted_once_and_deletes_nothing(toy, tmp_path):
    (tmp_path / "states").write_text("REFUSED\n")
    (tmp_path / "x.a").touch()
    output = call(toy("x.a", "y.a", "--force", *SLURM), status=1)
    assert output.count("refused it: sbatch: error: Requested time limit is invalid\n") == 1
    assert "2 jobs failed" in output
    assert (tmp_path / "x.a").exists()


def test_profiles_and_the_cache_are_found_where_snakemake_looks(tmp_path):
    profile = tmp_path / "config" / "snakemake" / "mine" / "config.yaml"
    profile.parent.mkdir(parents=True)
    profile.write_text("jobs: 3")
    code = """if True:
        import json
        from qemscale.paper.jobs.engine import cache_folder, find_profile, profile_sets_cores
        assert cache_folder().name == 'snakemake'
        print(json.dumps([str(find_profile("mine")), find_profile("none"), profile_sets_cores()]))
    """
    settings = {"XDG_CONFIG_HOME": str(tmp_path / "config"), "SNAKEMAKE_PROFILE": "mine"}
    output = call([sys.executable, "-c", code], env=os.environ | settings, cwd=tmp_path)
    assert json.loads(output.splitlines()[-1]) == [str(profile), None, True]


def test_nothing_else_reaches_into_snakemake():
    def having(pattern, names):
        files = (ROOT / "workflow").rglob(names)
        return {f.name for f in files if re.search(pattern, f.read_text(encoding="utf-8"))}

    imports = r"(?m)^\s*(from|import) snakemake"
    assert having(imports, "*.py") == {"engine.py"}
    # common.smk must find the library before it can import it.
    assert not having(imports + r"|(?<![\w./])workflow\.(?!current_basedir)[a-z]", "*.smk")
