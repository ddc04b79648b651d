"""The report opens with what its own run found, and with nothing else."""

import json

import pytest

from qemscale.paper.claims import ledger
from qemscale.paper.config.catalogue import FIGURES
from qemscale.paper.config.settings import load_config
from qemscale.paper.jobs import places, records
from qemscale.paper.report import contents, html
from qemscale.store import Result
from running import FIXTURES

CLAIMS = {claim["id"]: claim for claim in ledger.read_claims(places.PAPER_CLAIMS)}


@pytest.fixture
def report(tmp_path, monkeypatch):
    """The HTML for a folder that holds only a ledger."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(records, "built", lambda folder: {"claims.json": {}})
    (folder := tmp_path / "figures" / "quick").mkdir(parents=True)

    def render(entries):
        ledger.write(entries, "quick", folder / "claims.json", folder / "claims.md")
        config = load_config(tmp_path, {"preset": "quick"})
        return html.render(places.REPORT, contents.gather(config))

    return render


@pytest.mark.parametrize(
    ("depth", "tem", "words"),
    [(100, 0.37, "error is 0.37"), (100, 0.001, "contradicts 1"), (10, 0.37, "cannot test 1")],
)
def test_a_finding_is_stated_only_if_the_run_bears_it_out(report, depth, tem, words):
    arrays = {"depths": [depth], "plain_tem": [tem], "plain_zne": [0.01], "rescaled": [0.1]}
    claim = CLAIMS["race_reversal"]
    entry = ledger.evaluate(claim, lambda *_: [Result("technique_race", {}, arrays)])
    opening = report([entry]).partition("<nav>")[0]
    assert words in opening
    assert (claim["headline"] in opening) == words.startswith("error")


def test_a_released_ledger_gets_its_tally_as_a_table(report):
    entries = json.loads((FIXTURES / "claims_format1.json").read_text(encoding="utf-8"))
    assert "<td>With no basis on record</td><td>1</td><td>1</td><td>0</td>" in report(entries)


def test_every_figure_has_a_title_in_plain_words(tmp_path):
    for name, figure in FIGURES.items():
        title = contents.title(figure, places.NOTEBOOKS / f"{name}.ipynb")
        assert title != figure.title, name
        assert "$" not in title, name
    assert contents.title(figure, tmp_path / "absent.ipynb") == figure.title
