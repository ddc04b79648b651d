"""`qemscale zne` on data in the shapes in which people keep it."""

import json

import numpy as np
import pytest

from qemscale import extrapolate
from qemscale.cli.main import main

GAINS = [1, 2, 4]
A, B = [0.6, 0.45, 0.253], [-0.25, -0.125, -0.031]
ERRORS_A, ERRORS_B = [0.01, 0.02, 0.005], [0.002, 0.003, 0.004]
FIT_A, FIT_B = extrapolate(GAINS, A, ERRORS_A), extrapolate(GAINS, B, ERRORS_B)


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


def assert_fits(entries, *fits):
    found = [[entry["value"], entry["stderr"]] for entry in entries]
    np.testing.assert_allclose(found, [[fit.value, fit.stderr] for fit in fits], rtol=1e-9)


@pytest.fixture
def zne(tmp_path, capsys):
    def run(text, *flags, report=False):
        (path := tmp_path / "data").write_text(text, encoding="utf-8")
        status = main(["zne", str(path), *flags, *([] if report else ["--json"])])
        printed = capsys.readouterr()
        return printed.err if status else printed.out if report else json.loads(printed.out)

    return run


@pytest.mark.parametrize(
    ("gains", "limit", "signal", "rate"), [([1, 3, 5], -4, -0.6, 0.25), ([1, 3], 0.5, 0.5, 0.35)]
)
def test_an_energy_and_a_probability_need_their_asymptote(zne, gains, limit, signal, rate):
    values = limit + signal * np.exp(-rate * np.array(gains))
    text = table("gain,value,stderr", gains, values, [0.01] * len(gains))
    (fit,) = zne(text, "--asymptote", str(limit))
    assert (fit["value"], fit["damping"]) == pytest.approx((limit + signal, np.exp(-rate)))
    assert fit["warnings"] == []
    (fit,) = zne(text)
    assert "--asymptote" in fit["warnings"][-1]
    assert "--asymptote: 'half' is not a number" in zne(text, "--asymptote", "half")


def test_a_weak_signal_gets_an_error_that_holds_the_truth(zne):
    gains = np.array([1, 1.25, 1.5])
    (fit,) = zne(table("gain,value,stderr", gains, 0.3 * 0.1**gains, [0.006] * 3))
    assert fit["model"] == "linear"
    assert abs(fit["value"] - 0.3) < 2 * fit["stderr"]
    assert 0 < fit["interval"][0] < 0.3 < fit["interval"][1] <= 1


@pytest.mark.parametrize(
    "header",
    [
        "noise_factor,evs_noise_factors,stds_noise_factors",
        "noise_factor,evs,stds_noise_factors",
        "scale_factors,exp_values,stds",
        "gain,value,yerr",
        "gain,value,Value Error",
        "gain,value,std_of_mean",
        "gain,value,valueErr",
        "gain,value,±",
        "gain,value,dy",
        "gain,energy,energy_sd",
    ],
)
def test_the_errors_are_found_under_any_usual_heading(zne, header):
    assert_fits(zne(table(header, GAINS, A, ERRORS_A)), FIT_A)


def test_variances_and_the_estimators_other_columns(zne):
    assert_fits(fits := zne(table("gain,value,variance", GAINS, A, np.square(ERRORS_A))), FIT_A)
    assert "single shots" in fits[0]["warnings"][0]
    header = (
        "noise_factor,evs,stds,evs_noise_factors,stds_noise_factors,ensemble_stds_noise_factors"
    )
    assert_fits(zne(table(header, GAINS, [0.8] * 3, [0.1] * 3, A, ERRORS_A, ERRORS_B)), FIT_A)


@pytest.mark.parametrize(
    "text",
    [
        "   scale    evs   stds\n0      1  0.600  0.010\n1      2  0.450  0.020\n"
        "2      4  0.253  0.005",
        "scale evs stds\n0 1 0.6 0.01\n1 2 0.45 0.02\n2 4 0.253 0.005\n\n[3 rows x 3 columns]",
        "    scale evs stds\n7 1 0.6 0.01\n9 2 0.45 0.02\n12 4 0.253 0.005",
        json.dumps({"scale_factors": GAINS, "exp_values": A, "stds": ERRORS_A, "zne_limit": 0.8}),
        json.dumps(
            [{"g": g, "ev": v, "se": e} for g, v, e in zip(GAINS, A, ERRORS_A, strict=True)]
        ),
        json.dumps(
            {k: dict(enumerate(v)) for k, v in {"g": GAINS, "ev": A, "se": ERRORS_A}.items()}
        ),
    ],
)
def test_printed_frames_and_plain_json(zne, text):
    assert_fits(zne(text), FIT_A)


def test_the_attributes_of_a_mitiq_factory(zne):
    saved = {"_instack": [{"scale_factor": gain} for gain in GAINS], "_outstack": A}
    assert_fits(zne(json.dumps(saved)), extrapolate(GAINS, A))


@pytest.mark.parametrize(
    "text",
    [
        table("gain,Z1,Z10,Z10_err,std(Z1)", GAINS, A, B, ERRORS_B, ERRORS_A),
        table("gain,Z1,err,Z10,err,shots", GAINS, A, ERRORS_A, B, ERRORS_B, [100, 200, 400]),
        table(
            "observable,G=1,G=2,G=4,err G=1,err G=2,err G=4",
            ["Z1", "Z10"],
            *zip(A + ERRORS_A, B + ERRORS_B, strict=True),
        ),
    ],
)
def test_wide_tables(zne, text):
    fits = zne(text)
    assert [fit["observable"] for fit in fits] == ["Z1", "Z10"]
    assert_fits(fits, FIT_A, FIT_B)


def test_a_wide_table_without_errors_or_with_gaps(zne):
    fits = zne(table("gain,Z0,Z1", [*GAINS, 5], [*A, ""], [*B, -0.016]))
    assert_fits(fits, extrapolate(GAINS, A), extrapolate([*GAINS, 5], [*B, -0.016]))


@pytest.mark.parametrize("key", ["step", "theta", "error_rate", "backend"])
def test_a_sweep_gets_one_fit_for_each_setting(zne, key):
    columns = [1, 1, 1, 2, 2, 2], ["Z0"] * 6, GAINS * 2, A + B, ERRORS_A + ERRORS_B, [9, 8, 7] * 2
    text = table(f"{key},observable,gain,value,stderr,seconds", *columns)
    fits = zne(text)
    assert [fit["keys"] for fit in fits] == [{key: "1"}, {key: "2"}]
    assert_fits(fits, FIT_A, FIT_B)
    assert [line.split()[1] for line in zne(text, report=True).split("\n")[:3]] == [key, "1", "2"]


@pytest.mark.parametrize(
    ("column", "gains", "cells"),
    [("seed", [1, 2, 1, 2], [1, 1, 2, 2]), ("folding", [1, 2, 3, 4], ["a", "a", "b", "b"])],
)
def test_repeats_and_columns_that_follow_the_gain_do_not_split_a_fit(zne, column, gains, cells):
    values = [0.5, 0.3, 0.4, 0.2]
    fits = zne(table(f"gain,value,{column}", gains, values, cells))
    assert_fits(fits, extrapolate(gains, values))
    assert f"ignored the columns ['{column}']" in fits[0]["warnings"][-1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("gain,value,ci95", GAINS, A, ERRORS_A), "'ci95' looks like errors"),
        (table("gain,value,rel_err", GAINS, A, ERRORS_A), "'rel_err' looks like errors"),
        (table("gain,value,err_lo,err_hi", GAINS, A, A, A), "both 'err_lo' and 'err_hi'"),
        (table("gain,Z0,Z1,stderr", GAINS, A, B, ERRORS_A), "whose errors are in 'stderr'"),
        (table("gain,stderr", GAINS, ERRORS_A), "no column of values"),
        (table("t,gain,value", [1, "", "", 2, "", ""], GAINS * 2, A + B), "line 3: the t is empty"),
        (table("t,gain,value", [1, 1, 1, 2], [*GAINS, 1], [*A, 0.3]), "line 5 (t '2'): extrap"),
        ("gain value\n1 0.6 0.01\n2 0.45 0.02", "more cells than the header's 2"),
        ("   gain value\n0 1 0.6\n.. ... ...\n99 2 0.4", "line 3: the printout is cut short"),
        ('{"scale_factors": [1, 2], "exp_values": [0.5]}', "1 to 2 entries"),
        ('{"scale_factors": [1, 2], "exp_values": [0.5, NaN]}', "point 2: column 'value'"),
        ('{"x": [1, 2], "y": [0.5, 0.4]}', "holds no gains"),
        ("[[1, 0.5], [2, 0.4]]", "holds no ZNE data"),
    ],
)
def test_what_cannot_be_settled_is_refused(zne, text, cause):
    assert cause in zne(text)


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_saved_result_of_the_estimator(zne, order):
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    from qiskit.primitives import DataBin, PrimitiveResult, PubResult

    def pub(values, errors):
        values, errors = np.array(values, order=order), np.array(errors, order=order)
        fields = {"evs_noise_factors": values, "stds_noise_factors": errors}
        return PubResult(DataBin(evs=values[..., 0], shape=values.shape[:-1], **fields))

    def saved(result):
        return json.dumps(result, cls=runtime.RuntimeEncoder)

    pubs = [pub([[A, B]], [[ERRORS_A, ERRORS_B]]), pub(B, ERRORS_B)]
    metadata = {"resilience": {"zne": {"noise_factors": GAINS}}}
    fits = zne(saved(PrimitiveResult(pubs, metadata)))
    assert_fits(fits, FIT_A, FIT_B, FIT_B)
    names = ["result[0].data.evs[0, 0]", "result[0].data.evs[0, 1]", "result[1].data.evs"]
    assert [fit["observable"] for fit in fits] == names
    assert "save the whole of job.result()" in zne(saved(pubs[0]))
    assert "zne_mitigation" in zne(saved(PrimitiveResult([PubResult(DataBin(evs=0.5))])))
    assert "2 noise factors" in zne(saved(PrimitiveResult(pubs, {"noise_factors": [1, 3]})))
