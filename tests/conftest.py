import fcntl
import os
import sys
import sysconfig
from pathlib import Path

import matplotlib as mpl
import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from running import ROOT, call

# The user's own profile would send the tests' jobs to their cluster.
os.environ.pop("SNAKEMAKE_PROFILE", None)

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=25,
    database=None,
    # A busy machine must not fail a test.
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis also draws the numbers that it finds in our source, so any edit would change the cases.
providers._get_local_constants = lambda: providers._local_constants


def pytest_addoption(parser):
    parser.addoption("--slurm", action="store_true", help="also run on a one-node SLURM cluster")
    parser.addoption("--conda", action="store_true", help="also run jobs in a conda environment")


@pytest.fixture(autouse=True)
def own_style():
    """A test that sets the figures' style must not change what a later one draws."""
    with mpl.rc_context():
        yield


@pytest.fixture
def real_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real device data is not at ../shared/data")
    return folder


@pytest.fixture(scope="session")
def install(tmp_path_factory):
    """Installs a wheel or URL outside the checkout, and returns its `qemscale` command."""

    def installer(source):
        venv = tmp_path_factory.mktemp("installed") / "a venv"
        call([sys.executable, "-m", "venv", "--without-pip", venv])
        # Borrows the dependencies. A path in a .pth file does not bring the editable install along.
        (packages,) = venv.glob("lib/*/site-packages")
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        options = ["--no-deps", "--no-index", "--no-build-isolation", "--ignore-installed"]
        call([venv / "bin" / "python", "-m", "pip", "install", *options, source], cwd=venv)
        return venv / "bin" / "qemscale"

    return installer


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """`once(name, make)` gives the path that `make(folder)` returned, in whichever worker."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if os.getenv("PYTEST_XDIST_WORKER") else base

    def made(name, make):
        with (shared / f"{name}.path").open("a+", encoding="utf-8") as record:
            fcntl.flock(record, fcntl.LOCK_EX)
            if not record.seek(0, os.SEEK_END):
                record.write(str(make(tmp_path_factory.mktemp(name))))
            record.seek(0)
            return Path(record.read())

    return made


@pytest.fixture(scope="session")
def wheel_command(install, once):
    def make(folder):
        call([sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT])
        return install(next(folder.glob("*.whl")))

    return once("wheel", make)


@pytest.fixture(scope="session")
def quick_run(wheel_command, once) -> Path:
    """The real `quick` workflow, run by the installed wheel in an empty folder.

    All workers share it. A test that writes there belongs to the xdist group "quick".
    """

    def make(parent):
        (folder := parent / "an empty folder").mkdir()
        output = call([wheel_command, "run", "--config", "preset=quick"], cwd=folder)
        (parent / "output").write_text(output, encoding="utf-8")
        return folder

    return once("quick", make)
