"""What a run says and keeps after an interrupt, a crash, or a disk that takes no files."""

import os
import re
import signal
import subprocess
import sys

import pytest

from qemscale.paper.jobs import tasks
from running import PATIENCE, assert_same_data, call, paused_build, snakemake

pytestmark = pytest.mark.workflow

RUN = [sys.executable, "-m", "qemscale", "run"]
SCORING = {"method": "auto", "observables": 100}


def test_a_home_folder_that_takes_no_files_is_done_without(tmp_path):
    # Unlike a folder's permissions, a file in its place stops root too.
    (home := tmp_path / "home").touch()
    settings = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    command = [*RUN, "fig04", "--config", "preset=quick"]
    output = call(command, cwd=tmp_path, env=settings | {"HOME": str(home)})
    assert output.endswith("Result: figures/quick/fig04_tem_map.pdf\n")
    assert "Traceback" not in output


@pytest.mark.parametrize(("kilobytes", "status"), [(4, 2), (400, 1)], ids=["at once", "in a job"])
def test_a_full_disk_is_named_with_the_remedy(tmp_path, kilobytes, status):
    # A real disk of that size, which only this command sees.
    script = f'mount -t tmpfs -o size={kilobytes}k tmpfs "$0" && cd "$0" && exec "$@"'
    small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, str(tmp_path)]
    if subprocess.run(["env", *small_disk, "true"], capture_output=True, check=False).returncode:
        pytest.skip("this machine lets no test mount a small disk")
    target = tasks.task("sample", qubits=100, depth=80, eps=0.002, seed=1)
    output = call([*small_disk, *RUN, target], status=status)
    assert re.search(r"No space left on device.*\s+Free some space", output)
    assert not re.search("Traceback|memory", output)


def test_ctrl_c_is_named_and_blames_no_job(tmp_path):
    size = {"qubits": 20, "depth": 20, "eps": 0.01, "seed": 1, "bond": 16}
    target = tasks.task("tem_map", **size, **SCORING)
    command = [*RUN, target, "--config", "tem.checkpoint_interval=0"]
    with paused_build(command, tmp_path, cwd=tmp_path) as run:
        os.killpg(run.pid, signal.SIGINT)
        assert run.wait(PATIENCE) == 1
    output = (tmp_path / "run.log").read_text()
    assert "Stopped by Ctrl-C, with 1 job left." in output
    assert not re.search("Traceback|memory|failed", output)
    assert next(tmp_path.glob("logs/tem_map/*.log")).read_text().endswith("it was interrupted\n")


def test_a_write_that_is_cut_short_leaves_no_result(tmp_path):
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
