"""The results that the manual quotes are those of data/reference."""

import numpy as np
import pytest

from write_numbers import PAGES, results, rewritten, written


def test_the_pages_quote_the_reference_run():
    found, faults = results()
    for page in PAGES:
        text, more = rewritten(page, found)
        faults += more
        if text != page.read_text(encoding="utf-8"):
            faults.append(f"{page.name} is stale: run `python docs/write_numbers.py`")
    assert not faults, "\n".join(faults)


def test_numbers_and_tables_follow_the_run_and_a_false_statement_is_named(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("[1 %][a], `[1][a]`, [we win][b], [1][c]\n\n<!-- d -->\n| old |\n\nEnd.\n")
    values = {"a": 0.0551, "b": [True, False], "d": ["%", ["N", 58], ["TEM", 0.07]]}
    text, faults = rewritten(page, {name: ("x.csv", value) for name, value in values.items()})
    assert text.startswith("[5.5 %][a], `[1][a]`, [we win][b], [1][c]\n")
    assert "| N | 58 |\n|---|---|\n| TEM | 7.0 % |\n\nEnd." in text
    assert "[a]: ../data/reference/x.csv" in text
    false, unknown = faults
    assert "“we win” is no longer true" in false
    assert "c has no single value" in unknown


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0996, "0.10"),
        (-0.00321, "−0.0032"),
        (99.7, "100"),
        (1452.3, "1,450"),
        (8886110.5, "8.9×10⁶"),
        (7.2e-5, "7.2×10⁻⁵"),
        (np.array([1234, 1234]), "1,234"),
    ],
)
def test_a_number_is_rounded_for_reading(value, text):
    assert written(value) == text
