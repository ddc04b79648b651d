"""A run on a machine that is in its way names the true cause, or does without."""

import os
import re
import signal
import subprocess
import sys

import pytest

from qemscale.paper.jobs import tasks
from running import PATIENCE, call, paused_build

pytestmark = pytest.mark.workflow

RUN = [sys.executable, "-m", "qemscale", "run"]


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
    target = tasks.task("tem_map", **size, method="auto", observables=100)
    command = [*RUN, target, "--config", "tem.checkpoint_interval=0"]
    with paused_build(command, tmp_path, cwd=tmp_path) as run:
        os.killpg(run.pid, signal.SIGINT)
        assert run.wait(PATIENCE) == 1
    output = (tmp_path / "run.log").read_text()
    assert "Stopped by Ctrl-C, with 1 job left." in output
    assert not re.search("Traceback|memory|failed", output)
    assert next(tmp_path.glob("logs/tem_map/*.log")).read_text().endswith("it was interrupted\n")
