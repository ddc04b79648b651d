"""What the workflow does after a crash or a full disk."""

import pytest

from qemscale.paper.jobs import tasks
from running import (
    assert_same_data,
    call,
    paused_build,
    snakemake,
)

pytestmark = [pytest.mark.workflow, pytest.mark.xdist_group("recovery")]

SCORING = {"method": "auto", "observables": 100}


def test_a_full_disk_leaves_no_result(tmp_path):
    # Python would keep bytecode that this limit has cut short.
    small_disk = ["sh", "-c", 'ulimit -f 400 && PYTHONDONTWRITEBYTECODE=1 exec "$@"', "sh"]
    target = tasks.task("sample", qubits=100, depth=40, eps=0.002, seed=1)
    output = call([*small_disk, *snakemake(tmp_path, target, "--cores", "1")], status=1)
    assert "File too large" in output
    assert not [path for path in tmp_path.glob("data/**/*") if path.is_file()]


def test_a_killed_build_resumes_and_a_live_one_keeps_its_lock(tmp_path):
    target = tasks.task("tem_map", qubits=30, depth=30, eps=0.01, seed=1, bond=128, **SCORING)
    clean, killed = tmp_path / "one core", tmp_path / "two cores"
    call(snakemake(clean, target, "--cores", "1"))
    options = ["--set-threads", "tem_map=2", "--config", "tem={checkpoint_interval: 0}"]
    command = snakemake(killed, target, "--cores", "2", *options)

    with paused_build(command, tmp_path):
        assert "cannot be locked" in call(command, status=1)
    assert not (killed / target).exists()

    assert "resuming from stage 1 " in call(command)
    assert_same_data(killed, clean)
    assert not list(killed.glob("data/checkpoints/*/*.*"))
