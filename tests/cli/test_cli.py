import json
import math
import os
import subprocess
import sys
import types

import pytest

import qemscale
from qemscale.cli.main import main

PLAN = ["plan", "--qubits", "100", "--depth", "100", "--error-rate", "0.16%"]
DATA = "observable,gain,value,stderr\nZ,1,0.4,0.01\nX,1,0.01,0.01\nZ,2,0.2,0.01\nX,2,-0.01,0.01\n"


@pytest.fixture
def answer(capsys):
    def run(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status
        printed = capsys.readouterr()
        assert printed.err.count("\n") == (status != 0)
        if "--json" in arguments:
            return json.loads(printed.out, parse_constant=pytest.fail)
        return printed.out + printed.err

    return run


def test_plan_prints_what_the_function_returns(answer):
    result = qemscale.plan(100, 100, 0.0016, target_error=0.1)
    assert answer(*PLAN, "--target-error", "10%", "--json") == result.to_dict()
    report = answer(*PLAN, "--target-error", "10%")
    assert report.endswith(result.recommendation + "\n")
    totals = [line.split() for line in report.splitlines() if "total error" in line]
    assert totals[0][-1] == f"{result.techniques['tem']['total']:.1%}"
    assert totals[1][-1] == f"{result.corrected['tem']['total']:.1%}"


def test_plan_from_files(answer, tmp_path):
    (noise := tmp_path / "noise.csv").write_text("pauli,rate,note\nXI,0.01,\nIZ,0.02,\n")
    (circuit := tmp_path / "bell.stim").write_text("H 0\nCX 0 1\nM 0 1\n")
    arguments = ["plan", "--noise", noise, "--circuit", circuit, "--observable", "-XX", "--json"]
    left, right = answer(*arguments), answer(*arguments, "--qubit-order", "right")
    assert left["error_rate"] == pytest.approx(math.expm1(0.03))
    # Between the Hadamard and the CX, where the noise acts, the observable is X on qubit 0.
    assert (left["damping"], right["damping"]) == pytest.approx((1, math.exp(-0.04)))
    assert "final measurements" in left["warnings"][0]
    assert "ignored the columns ['note']" in left["warnings"][1]
    (props := tmp_path / "props.json").write_text('{"general": [{"name": "lf_2", "value": 0.99}]}')
    assert "lf_2" in answer("plan", "--calibration", props, "--circuit", circuit)
    props.write_text(props.read_text().replace("{", r'{"backend_name": "a\u001bb", ', 1))
    assert "from a b:" in answer("plan", "--calibration", props, "--circuit", circuit)


def test_the_plot_marks_the_circuit(answer, tmp_path):
    from qemscale.plotting.device_map import device_map

    (ax,) = device_map(qemscale.plan(300, 20, 0.001)).axes
    assert ax.lines[-1].get_xydata().tolist() == [[300, 20]]
    assert ax.get_xlim()[1] > 300
    (ax,) = device_map(qemscale.plan(2, 3, 1e-5)).axes
    assert any(depth < ax.get_ylim()[1] for depth in ax.lines[0].get_ydata())
    answer(*PLAN, "--plot", tmp_path / "map.pdf")
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")
    assert "endings" in answer(*PLAN, "--plot", tmp_path / "data.csv", status=2)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (DATA, "utf-8"),
        (DATA.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        ("Run 7: value by gain\n\n" + DATA.replace(",", "\t").title(), "utf-16"),
        (DATA.replace("gain", "Noise factor").replace("-", "−").replace("\n", "\n\n"), "utf-8"),
    ],
)
def test_zne_however_the_table_was_saved(answer, tmp_path, text, encoding):
    (path := tmp_path / "data.csv").write_bytes(text.encode(encoding))
    first, second = answer("zne", path, "--json")
    assert (first["observable"], first["model"], first["warnings"]) == ("Z", "exponential", [])
    assert (first["value"], first["stderr"]) == pytest.approx((0.8, 0.04 * 2**0.5))
    assert (second["model"], second["value"]) == ("linear", pytest.approx(0.03))
    assert "Warning 1: " + second["warnings"][0] in answer("zne", path)


def test_zne_takes_both_encodings_of_an_accent_for_one_name(answer, tmp_path):
    (path := tmp_path / "data.csv").write_bytes("name,g,ev\n\xe9,1,.4\ne\u0301,2,.2".encode())
    assert [entry["value"] for entry in answer("zne", path, "--json")] == pytest.approx([0.8])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (DATA + "Y,1,0.5,0.01", "from line 6 (observable 'Y'): extrapolation needs"),
        (DATA + "Z,3,n/a,0.01", "line 6: column 'value'"),
        (DATA + "Z,3,0.1,", "line 6: column 'stderr': the cell is empty"),
        (DATA + "Z,3,0.1,-1", "line 6: the stderr '-1' is negative"),
        (DATA + ",3,0.1,0.01", "line 6: the observable is empty"),
        ("gain;value\n1;5\n1,200;4", "line 3: column 'gain': '1,200' could mean"),
        ("gain;value\n1;0.5\n1,200;0.4", "line 3: the gain '1,200' reads as 1200"),
    ],
)
def test_zne_names_the_line(answer, tmp_path, text, cause):
    (path := tmp_path / "data.csv").write_text(text)
    assert f"{path}, {cause}" in answer("zne", path, status=2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([*PLAN, "--walltime", "1h"], "did you mean '--wall-time'"),
        ([*PLAN, "--wall-time", "24", "h"], "one word"),
        ([*PLAN, "--drift", "-1%"], "drift: '-1%' is negative"),
        ([*PLAN, "--shots"], "expected one argument"),
        (["zne", "absent.csv"], "absent.csv: no such file"),
        (["plam"], "invalid choice"),
    ],
)
def test_bad_arguments_give_one_message(answer, arguments, cause):
    assert cause in answer(*arguments, status=2)


def test_help_and_version(answer):
    assert {"plan", "zne", "run", "init", "lab"} <= set(answer("--help").split())
    assert "0.16% or" in " ".join(answer("plan", "--help").split())
    assert answer("--version") == f"qemscale {qemscale.__version__}\n"


def test_workflow_commands_get_their_arguments_untouched(monkeypatch):
    received = []
    workflow = types.SimpleNamespace(run=lambda arguments: received.append(arguments) or 3)
    monkeypatch.setitem(sys.modules, "qemscale.cli.workflow", workflow)
    assert main(["run", "--help", "--", "--version"]) == 3
    assert received == [["--help", "--", "--version"]]


def test_plan_loads_nothing_heavy_and_survives_an_ascii_console():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "qemscale", *PLAN],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"matplotlib", "quimb", "qiskit", "snakemake", "scipy.optimize"}
    assert "Use TEM" in done.stdout
