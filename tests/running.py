"""Running the workflow as a user does."""

import os
import shutil
import signal
import subprocess
import sys
import time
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


@contextmanager
def paused_build(command, scratch):
    """Yield a run whose map waits between two checkpoints. Afterwards, kill what is left of it."""
    mark, log = scratch / "paused", scratch / "run.log"
    hook = {"PYTHONPATH": str(ROOT / "tests" / "pause"), "QEMSCALE_TEST_PAUSED": str(mark)}
    with log.open("w") as file:
        streams = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file}
        run = subprocess.Popen(command, env=os.environ | hook, start_new_session=True, **streams)
    try:
        deadline = time.monotonic() + PATIENCE
        while not mark.exists():
            assert run.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.1)
        yield run
    finally:
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
            run.wait()
        # pytest shows this if the test fails.
        print(log.read_text(encoding="utf-8", errors="replace")[-6000:])


def assert_same_data(first, second):
    """Every result under `first` equals its namesake under `second`, timings aside."""
    paths = [path for path in first.glob("data/*/*.npz") if path.parent.name != "kernel_speed"]
    assert paths
    for path in paths:
        ours, theirs = store.load(path), store.load(second / path.relative_to(first))
        for name, values in ours.arrays.items():
            if not name.endswith(("seconds", "flops")):
                expected = pytest.approx(np.asarray(theirs[name], float), rel=1e-9, nan_ok=True)
                assert values.astype(float) == expected, f"{name} in {path.name}"
