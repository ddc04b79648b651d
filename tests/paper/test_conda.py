"""Jobs in the environment that Snakemake makes from environment.yml: `./check --conda`."""

import os
import shutil
import sys

import pytest

from running import assert_same_data, call

pytestmark = pytest.mark.workflow


@pytest.fixture
def with_conda(request, tmp_path):
    """Environment variables under which there is a `conda` command."""
    if not request.config.getoption("--conda"):
        pytest.skip("downloads a conda environment; ask for it with ./check --conda")
    variables = os.environ | {"CONDA_CHANNELS": "conda-forge"}
    if shutil.which("conda"):
        return variables
    if not shutil.which("micromamba"):
        pytest.fail("needs conda or micromamba on the PATH")
    where = ["--prefix", tmp_path / "conda", "--override-channels", "--channel", "conda-forge"]
    call(["micromamba", "create", "--yes", *where, "conda"])
    return variables | {"PATH": f"{variables['PATH']}{os.pathsep}{tmp_path / 'conda' / 'bin'}"}


def test_jobs_in_conda_give_the_same_numbers(with_conda, tmp_path):
    command = [sys.executable, "-m", "qemscale", "run", "fig08", "--config", "preset=quick"]
    command += ["bond_scan.n_qubits=8", "bond_scan.depth=6", "bond_scan.max_bonds=8"]
    for folder in (here := tmp_path / "here"), (there := tmp_path / "there"):
        folder.mkdir()
    call(command, cwd=here)
    command += ["--sdm", "conda"]
    call([*command, "--conda-create-envs-only"], cwd=there, env=with_conda)
    # Makes the environment's interpreter note each time that it starts.
    packages = next(there.glob(".snakemake/conda/*/lib/python3.*/site-packages"))
    note = f"import sys; open({str(tmp_path / 'starts')!r}, 'a').write(repr(sys.orig_argv))"
    (packages / "note.pth").write_text(note)

    assert "Result: figures/quick/fig08" in call(command, cwd=there, env=with_conda)
    assert_same_data(here, there)
    starts = (tmp_path / "starts").read_text()
    assert starts.count("runner") >= len(list(there.glob("logs/**/*.log"))) > 2
    assert "Nothing to be done" in call(command, cwd=there, env=with_conda)
