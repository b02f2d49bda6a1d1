"""The front page and the README quote the stored runs, and are not run like a chapter."""

import re
from collections import Counter

import numpy as np
import pytest

from distplan.experiments.scoreboard import Standing, all_standings
from scripts.contents import ROOT

#: The claims that each row of the front page speaks of, in its order.
QUOTED = {
    "cheng": ["headline", "best-count"],
    "long": ["saving", "correlation-is-cheaper"],
    "jiang": ["printed-feasible"],
    "chen": ["deviation-falls", "fall"],
    "xie": ["voltage-33", "dynamic-33"],
}


@pytest.fixture(scope="module")
def papers():
    return all_standings()


def quoted(claim):
    if claim.standing is Standing.INCONSISTENT:
        return "inconsistent"
    hits = round(claim.share * claim.readings)
    return f"{claim.standing} ({hits} of {claim.readings:,} readings)"


@pytest.mark.parametrize("key", QUOTED)
def test_the_front_page_gives_each_finding_its_standing(papers, key):
    page = (ROOT / "book/index.md").read_text(encoding="utf-8")
    (row,) = (line for line in page.splitlines() if line.startswith(f"| [{key.title()}]"))
    expected = [quoted(papers[key][id_]) for id_ in QUOTED[key]]
    assert re.findall(r"inconsistent|(?:holds|can hold) \(.*?\)", row) == expected


def test_the_readme_gives_the_tally_and_the_hidden_risk(papers):
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    tally = sum((papers[key].tally for key in QUOTED), Counter())
    words = "hold", "can hold", "are out of reach", "are inconsistent", "cannot be checked"
    assert f"Of {tally.total()} claims" in readme
    for standing, word in zip(Standing, words, strict=True):
        assert f" {tally[standing]} {word}" in readme
    kept = papers["long"].values("confidence")
    assert f"in {np.sum(kept < 0.95)} of {len(kept)} readings" in readme
    assert f"median risk is {100 * np.median(1 - kept):.1f} %" in readme
