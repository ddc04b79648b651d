"""ZNE tables as people keep them: no row is dropped, split off or fitted without a word."""

import json

import pytest

from qemscale.cli.main import main

HEAD = "observable,gain,value,stderr\n"
#: It extrapolates to 1, and `HALF` to 0.5.
ONE = "{0},1,0.8,0.01\n{0},2,0.64,0.01\n"
HALF = "{0},1,0.25,0.01\n{0},2,0.125,0.01\n"


@pytest.fixture
def fit(tmp_path, capsys):
    def run(text):
        (path := tmp_path / "data.csv").write_text(text)
        assert main(["zne", str(path), "--json"]) == 0
        entries = json.loads(capsys.readouterr().out)
        values = {entry["observable"]: round(entry["value"], 6) for entry in entries}
        return values, " ".join(entries[0]["warnings"])

    return run


@pytest.mark.parametrize("slip", ["ENERGY", "energy", "Energy.", "Ener gy", "\uff25nergy"])
def test_two_spellings_are_one_name(fit, slip):
    text = f"{HEAD}{slip},3,0.512,0.01\n{ONE.format('Energy')}{HALF.format('Parity')}"
    values, notes = fit(text)
    assert values == {"Energy": 1, "Parity": 0.5}
    assert f"took '{slip}' and 'Energy' for one name" in notes


def test_names_that_were_each_measured_in_full_stay_apart(fit):
    values, notes = fit(HEAD + ONE.format("m") + HALF.format("M"))
    assert values == {"m": 1, "M": 0.5}
    assert "fitted 'm' and 'M' apart" in notes


@pytest.mark.parametrize(("first", "second"), [("Z1 2", "Z12"), ("+Z", "-Z"), ("Z1.5", "Z15")])
def test_digits_and_signs_are_no_matter_of_spelling(fit, first, second):
    assert fit(HEAD + ONE.format(first) + HALF.format(second)) == ({first: 1, second: 0.5}, "")


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("name", ["# of kinks", "# domain walls", "#kinks", '"# Z"'])
def test_a_name_may_begin_with_a_hash(fit, name, separator):
    text = f"{HEAD}# of course, a comment\n{ONE.format(name)}{HALF.format('Z0')}"
    assert fit(text.replace(",", separator)) == ({name.strip('"'): 1, "Z0": 0.5}, "")


def test_a_repeated_header_and_a_numbered_note_are_no_rows(fit):
    text = HEAD + ONE.format("Z0") + HEAD.title() + HALF.format("Z1")
    assert fit(text) == ({"Z0": 1, "Z1": 0.5}, "")
    assert "#" not in fit("gain value\n# 2024 12\n1 0.8\n2 0.64")[1]


def test_a_bad_cell_does_not_make_a_comment_of_a_row(tmp_path, capsys):
    (path := tmp_path / "data.csv").write_text(f"{HEAD}# of kinks,1,n/a,0.01\n{ONE.format('Z0')}")
    assert main(["zne", str(path)]) == 2
    assert "line 2: column 'value'" in capsys.readouterr().err


def test_a_row_that_was_switched_off_is_left_out_aloud(fit):
    values, notes = fit(HEAD + ONE.format("Z0") + "# Z0,3,0.9,0.01\n# measured on Monday\n")
    assert values == {"Z0": 1}
    assert "rows that begin with # on line 4;" in notes


@pytest.mark.parametrize("row", ["Total,6,1.815,0.04", "TOTAL:,,1.815,", "Average,1.5,0.45,0.01"])
def test_a_summary_row_is_left_out(fit, row):
    values, notes = fit(HEAD + ONE.format("Z0") + HALF.format("Z1") + row)
    assert values == {"Z0": 1, "Z1": 0.5}
    assert "left out line 6" in notes


def test_a_summary_is_left_out_of_other_layouts(fit):
    assert fit("gain,value\n1,0.8\n2,0.64\nTotal,1.44")[0] == {None: 1}
    wide = "observable,G=1,G=2\nZ0,0.8,0.64\nZ1,0.25,0.125\nTotal,1.05,0.765"
    assert fit(wide)[0] == {"Z0": 1, "Z1": 0.5}


def test_an_observable_may_be_called_total(fit):
    assert fit(HEAD + ONE.format("Z0") + HALF.format("Total")) == ({"Z0": 1, "Total": 0.5}, "")
