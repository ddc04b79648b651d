"""workflow/setup.sh, which makes the environment for ./run and ./check."""

import os
import re
import runpy
import shutil
import sys

import pytest

from running import ROOT, call


@pytest.mark.parametrize(
    ("uv", "fetched", "installers"), [(0, 0, "uv"), (None, 0, "fetched"), (1, 1, "uv fetched pip")]
)
def test_set_up_prefers_uv_and_falls_back_on_pip(tmp_path, uv, fetched, installers):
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
        f'*fetch_uv.py*requirements.lock*) echo fetched >> "{record}"; exit {fetched};;\n'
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


def test_a_fetched_uv_keeps_to_pips_indexes_or_is_not_used(tmp_path):
    uv_variables = runpy.run_path(ROOT / "workflow" / "fetch_uv.py")["uv_variables"]
    (tmp_path / "pip.conf").write_text(
        "[global]\nindex-url = file:///site\ntimeout = 9\nfind-links =\n  /a\n  /b\n"
        "[install]\nindex-url = file:///mine\n[list]\nformat = columns\n"
    )
    plain = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    plain["PIP_CONFIG_FILE"] = str(tmp_path / "pip.conf")

    def variables(**more):
        listing = call([sys.executable, "-m", "pip", "config", "list"], env=plain | more)
        # Without what else this machine sets.
        ours = re.findall(r".*\.(?:index-url|timeout|find-links|format|no-index)=.*", listing)
        return uv_variables("\n".join(ours))

    found = variables()
    assert (found["UV_DEFAULT_INDEX"], found["UV_FIND_LINKS"]) == ("file:///mine", "/a,/b")
    assert variables(PIP_INDEX_URL="file:///now")["UV_DEFAULT_INDEX"] == "file:///now"
    assert variables(PIP_NO_INDEX="1") is None
