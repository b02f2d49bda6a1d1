from dataclasses import replace

import pytest

from distplan.runner.registry import paper_keys
from tests.papers.toy import CLAIMS, TOY


@pytest.fixture
def toy_papers(monkeypatch):
    monkeypatch.setattr("distplan.cli.claims.load_paper", lambda key: replace(TOY, key=key))


def test_json_lists_every_paper(distplan, toy_papers):
    entries = distplan("claims --readings 20 --json").json
    assert [entry["paper"] for entry in entries[:: len(CLAIMS)]] == paper_keys()
    by_id = {entry["id"]: entry for entry in entries}
    keys = "printed", "rebuilt", "verdict", "standing", "self_check", "share", "range"
    assert [[by_id[id_][key] for key in keys] for id_ in ("sum", "seconds")] == [
        [2.5, 2.501, "reproduced", "holds", True, 1, [2.501, 2.501]],
        [100, None, "not reproduced", "cannot be checked", False, None, None],
    ]


def test_the_table_keeps_printed_digits_and_counts_self_checks_apart(distplan, toy_papers):
    out = distplan("claims cheng --readings 20").out
    assert ["sum", "2.50", "2.501", "2.501", "holds", "100.0%", "-"] in map(
        str.split, out.split("\n")
    )
    assert "[b] sum. A self-check." in out
    assert "11 claims: " in out and "1 self-check: 1 holds" in out


def test_a_reading_of_ones_own(distplan, toy_papers):
    entries = distplan("claims cheng --readings 5 --set a=2.5 --set way=down --json").json
    rebuilt = {entry["id"]: entry["rebuilt"] for entry in entries}
    assert (rebuilt["beyond"], rebuilt["signed"]) == (3, -1)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("claims chang", "cheng"),
        ("claims --set seed=1", "name it"),
        ("claims cheng --set seed", "KEY=VALUE"),
        ("claims cheng --set sead=1", "'seed'"),
        ("claims cheng --set cars=1", "prints 'cars'"),
        ("claims cheng --readings 0", "--readings"),
    ],
)
def test_a_mistake_is_named(distplan, line, cause):
    call = distplan(line)
    assert call.code == 2 and cause in call.err
