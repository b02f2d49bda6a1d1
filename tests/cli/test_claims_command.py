import pytest

from distplan.papers.ledger import Claim, Kind, Paper
from distplan.runner.registry import load_paper, paper_keys


@pytest.fixture
def small_papers(monkeypatch):
    def claim(id, value):
        return Claim(
            id=id, where="", what="[b]", printed="2.50", kind=Kind.ARITHMETIC, rebuilt=value
        )

    claims = (claim("near", lambda _: 2.501), claim("lost", lambda _: float("nan")))
    shared = {"authors": "A", "subject": "s", "inputs": {}, "assumptions": ()}
    settings = load_paper("cheng").settings
    monkeypatch.setattr(
        "distplan.cli.claims.load_paper",
        lambda key: Paper(key=key, settings=settings, rebuild=id, claims=claims, **shared),
    )


def test_json_lists_every_paper(distplan, small_papers):
    entries = distplan("claims --json").json
    assert [entry["paper"] for entry in entries[::2]] == paper_keys()
    assert {"id", "what", "unit", "note"} < entries[0].keys()
    assert [(e["printed"], e["rebuilt"], e["verdict"]) for e in entries[:2]] == [
        (2.5, 2.501, "reproduced"),
        (2.5, None, "not reproduced"),
    ]


def test_the_table_keeps_printed_digits_and_counts_verdicts(distplan, small_papers):
    out = distplan("claims cheng").out
    assert ["near", "[b]", "2.50", "2.501", "reproduced"] in map(str.split, out.splitlines())
    assert "2 claims: 1 reproduced, 1 not reproduced" in out


def test_an_unknown_paper(distplan):
    call = distplan("claims chang")
    assert call.code == 2
    assert "cheng" in call.err
