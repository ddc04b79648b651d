"""Running the workflow as a user does."""

import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
import venv
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from qemscale import store

ROOT = Path(__file__).resolve().parents[1]
FIXTURES = ROOT / "tests" / "fixtures"
#: Seconds after which a command has hung, however busy the machine is.
PATIENCE = 1500


def call(command, status=0, **options):
    """Both output streams of a command that must end with `status`."""
    done = subprocess.run(
        list(map(str, command)),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        timeout=PATIENCE,
        check=False,
        **options,
    )
    assert done.returncode == status, done.stdout[-6000:]
    return done.stdout


def snakemake(folder, *arguments, home=ROOT):
    """The plain command, working in `folder`."""
    where = ["--snakefile", home / "Snakefile", "--directory", folder]
    return list(map(str, [sys.executable, "-m", "snakemake", *arguments, *where]))


def copy_of_the_project(home):
    """All that a run needs but config.yaml."""
    for folder in ("workflow", "notebooks"):
        # Bytecode comes and goes while other tests run.
        shutil.copytree(ROOT / folder, home / folder, ignore=shutil.ignore_patterns("__pycache__"))
    (home / "data").mkdir()
    for name in ("Snakefile", "environment.yml", "profiles", "data/paper_claims.yaml"):
        shutil.copy(ROOT / name, home / name, follow_symlinks=False)
    return home


def launcher(home, *arguments):
    """What ./run becomes in the checkout `home`."""
    python = ["env", f"PYTHONPATH={home / 'workflow'}", sys.executable]
    return [*python, "-m", "qemscale", "run", *arguments]


def wait_for(ready, run=None):
    """The first true value of `ready()`, which must come while `run` lasts."""
    deadline = time.monotonic() + PATIENCE
    while not (value := ready()):
        assert run is None or run.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return value


@contextmanager
def started(command, log, **options):
    """Yield a run that writes to the file `log`. Afterwards, kill what is left of it."""
    with log.open("w") as file:
        streams = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file}
        # A shell that starts the tests in the background tells them to ignore Ctrl-C.
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        run = subprocess.Popen(command, start_new_session=True, **streams, **options)
    try:
        yield run
    finally:
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
            run.wait()
        # pytest shows this if the test fails.
        print(log.read_text(encoding="utf-8", errors="replace")[-6000:])


@contextmanager
def paused_build(command, scratch, **options):
    """Yield a run whose map waits between two checkpoints. Its output is in scratch/run.log."""
    # Jobs run on the run's own interpreter, so this one brings the hook along.
    home = scratch / "pausing"
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/*/site-packages")
    shutil.copy(ROOT / "tests" / "pause.py", packages)
    borrowed = sysconfig.get_path("purelib")
    (packages / "hook.pth").write_text(f"import pause, site; site.addsitedir({borrowed!r})")
    command = [home / "bin" / "python" if word == sys.executable else word for word in command]
    with started(command, scratch / "run.log", **options) as run:
        wait_for((home / "paused").exists, run)
        yield run


def assert_same_data(first, second):
    """Every result under `first` equals its namesake under `second`, timings aside."""
    paths = [path for path in first.glob("data/*/*.npz") if path.parent.name != "kernel_speed"]
    assert paths
    for path in paths:
        ours, theirs = store.load(path), store.load(second / path.relative_to(first))
        for name, values in ours.arrays.items():
            if values.dtype.kind == "U":
                assert values.tolist() == theirs[name].tolist(), f"{name} in {path.name}"
            elif not name.endswith(("seconds", "flops")):
                expected = pytest.approx(np.asarray(theirs[name], float), rel=1e-9, nan_ok=True)
                assert values.astype(float) == expected, f"{name} in {path.name}"
