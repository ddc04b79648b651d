"""Finding phrases, with their numbers whole, in a page of the manual."""

import re
from difflib import SequenceMatcher

import pytest

from running import ROOT


def plain(text):
    return " ".join(text.replace("**", "").split())


def holds(text, phrase):
    """Whether the phrase is there with its numbers whole: 0.5 is not in 0.52, nor in −0.5."""
    return bool(re.search(rf"(?<![\d.−]){re.escape(phrase)}(?![.,]?\d)", text))


def nearest(text, phrase):
    """The stretch of the text that is most like the phrase."""
    match = SequenceMatcher(None, text, phrase, autojunk=False).find_longest_match()
    start = max(match.a - match.b, 0)
    return text[start : start + len(phrase)]


def check_page(page, phrases):
    """Fail with each phrase that the page lacks, beside the nearest one that it has."""
    text, wanted = plain((ROOT / page).read_text(encoding="utf-8")), list(map(plain, phrases))
    assert wanted
    if missing := [phrase for phrase in wanted if not holds(text, phrase)]:
        pairs = (f"\n  wanted:  {phrase}\n  nearest: {nearest(text, phrase)}" for phrase in missing)
        pytest.fail(f"{page} differs from data/reference:{''.join(pairs)}", pytrace=False)
