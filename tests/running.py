"""Running the workflow as a user does."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from qemscale import store

ROOT = Path(__file__).resolve().parents[1]


def call(command, status=0, **options):
    """Both output streams of a command that must end with `status`."""
    done = subprocess.run(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=1500,
        check=False,
        **options,
    )
    assert done.returncode == status, done.stdout[-6000:]
    return done.stdout


def snakemake(folder, *arguments, home=ROOT):
    """The plain command, working in `folder`."""
    where = ["--snakefile", home / "Snakefile", "--directory", folder]
    return list(map(str, [sys.executable, "-m", "snakemake", *arguments, *where]))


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
