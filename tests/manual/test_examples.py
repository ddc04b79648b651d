"""Every example in the manual runs. The blocks of a page share one folder and one namespace.

A `python` block is executed, and a `print(...)  # text` in it must print that line. The commands of
an `sh` or a `console` block are run, `./run` as a dry run, and must print what `console` shows.
`...` stands for any text. A word after the block's language changes that:

    file=NAME        the block is saved under that name, for the page's commands to read
    test=PATH        that test, or that notebook, runs the block
    skip="REASON"    the block cannot run in a test
"""

import doctest
import re
import shlex
import sys
from pathlib import Path

import nbformat
import pytest
from snakemake.cli import get_argument_parser

from qemscale.cli.main import main
from qemscale.cli.workflow import snakemake_arguments
from qemscale.paper.config.model import sections
from running import ROOT, call
from write_numbers import PAGES

BLOCK = re.compile(r"(?ms)^```(\w*)([^\n]*)\n(.*?)^```$")
#: test_library.py runs the examples of the library page, in their docstrings.
WRITTEN = [page for page in PAGES if page.name != "library.md"]


def blocks(page):
    for language, marks, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        yield language, dict(mark.split("=", 1) for mark in shlex.split(marks)), code


def shows(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown, printed, flags)


def output_of(command, capsys):
    program, *words = shlex.split(command, comments=True)
    words = [
        str(w) for word in words for w in (sorted(Path().glob(word)) if "*" in word else [word])
    ]
    if program == "./run":
        return call([sys.executable, "-m", "qemscale", "run", *words, "--dry-run"])
    assert (program, main(words)) == ("qemscale", 0)
    return capsys.readouterr().out


def run_page(page, capsys):
    for _, marks, code in blocks(page):
        if "file" in marks:
            Path(marks["file"]).parent.mkdir(parents=True, exist_ok=True)
            Path(marks["file"]).write_text(code, encoding="utf-8")
    namespace = {}
    for language, marks, code in blocks(page):
        assert set(marks) <= {"file", "test", "skip"}
        if marks.get("test", "").endswith(".ipynb"):
            cells = nbformat.read(ROOT / marks["test"], as_version=4).cells
            assert code.strip() in [cell.source for cell in cells]
        elif "test" in marks:
            assert page.name in (ROOT / marks["test"]).read_text(encoding="utf-8")
        elif marks:
            assert all(marks.values())
        elif language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            lines = capsys.readouterr().out.splitlines()
            for shown in re.findall(r"(?m)^print\(.*  # (.*)", code):
                assert any(shows(shown, line) for line in lines), f"{shown} is not in {lines}"
        elif language == "sh":
            for command in code.splitlines():
                output_of(command, capsys)
        else:
            assert language == "console", f"nothing runs a block of {language!r}"
            command, shown = code.removeprefix("$ ").replace("\\\n", "").split("\n", 1)
            printed = output_of(command, capsys)
            assert shows(shown, printed), f"{command} prints:\n{printed}"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / ".config"))
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    return tmp_path


@pytest.mark.workflow
@pytest.mark.parametrize("page", [p for p in WRITTEN if any(blocks(p))], ids=lambda p: p.name)
def test_the_examples_run_and_print_what_they_show(page, folder, capsys):
    if any("qiskit" in code for *_, code in blocks(page)):
        pytest.importorskip("qiskit_ibm_runtime")
    run_page(page, capsys)


@pytest.mark.parametrize(
    "block",
    [
        "python\nprint(1 + 1)  # 3",
        "sh\nqemscale plot",
        "console\n$ qemscale --version\n0",
        "yaml\na: 1",
    ],
)
def test_a_wrong_example_fails(block, folder, capsys):
    (page := folder / "page.md").write_text(f"```{block}\n```\n")
    with pytest.raises(AssertionError):
        run_page(page, capsys)


@pytest.mark.parametrize("page", WRITTEN, ids=lambda p: p.name)
def test_commands_and_settings_within_sentences_exist(page, folder):
    for span in re.findall(r"`([^`]+)`", BLOCK.sub("", page.read_text(encoding="utf-8"))):
        if span.startswith("./run") and span != "./run lab":
            get_argument_parser().parse_args(snakemake_arguments(shlex.split(span)[1:]))
        elif script := re.match(r"(?:python )?((?:benchmarks|docs|tests)/\S+)", span):
            assert (ROOT / script[1]).exists()
        elif (key := re.fullmatch(r"(\w+)\.(\w+)(?:: (.+))?", span)) and key[1] in sections():
            assert key[2] in sections()[key[1]].model_fields, span
