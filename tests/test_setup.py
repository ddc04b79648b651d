"""workflow/setup.sh, which makes the environment for ./run and ./check."""

import shutil

import pytest

from running import ROOT, call


@pytest.mark.parametrize(("uv", "installers"), [(0, "uv"), (1, "uv pip"), (None, "pip")])
def test_set_up_prefers_uv_and_falls_back_on_pip(tmp_path, uv, installers):
    """With stand-ins for uv and Python, which note who was asked to install."""
    home, tools, record = tmp_path / "my copy", tmp_path / "bin", tmp_path / "record"
    (home / "workflow").mkdir(parents=True)
    tools.mkdir()
    for name in ("run", "workflow/setup.sh", "requirements.lock", "pyproject.toml"):
        shutil.copy(ROOT / name, home / name)
    for name in ("cat", "cksum", "cp", "dirname", "mkdir", "rm", "touch", "tr"):
        (tools / name).symlink_to(shutil.which(name))
    make = f'mkdir -p "{home}/.venv/bin"; cp "{tools}/python3" "{home}/.venv/bin/python"'
    programs = {
        "python3": f'case "$*" in *realpath*) echo "{tools}/python3";; "-m venv"*) {make};;\n'
        f'"-m pip install"*requirements.lock*) echo pip >> "{record}";; esac',
        "uv": f'case "$*" in *"pip install"*requirements.lock*) echo uv >> "{record}";;\n'
        f"*) {make};; esac; exit {uv}",
    }
    for name in ["python3", "uv"][: 1 + (uv is not None)]:
        (tools / name).write_text(f"#!/bin/sh\n{programs[name]}\n")
        (tools / name).chmod(0o755)
    for _ in range(2):
        call([home / "run"], env={"PATH": str(tools)})
    assert record.read_text().split() == installers.split()
