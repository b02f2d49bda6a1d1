from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from distplan import InputError, plots
from distplan.papers.ledger import Entry, Verdict

ENTRY = Entry(
    "p", "loss", "Table 1", "Loss", 201.5, "201.5", 202.677, "kW", "2 %", Verdict.REPRODUCED, (), ""
)


def cells(output):
    rows = BeautifulSoup(output.rich, "html.parser").select("tr")
    return [[cell.get_text().replace("\xa0", " ") for cell in row.children] for row in rows]


def test_numbers_for_prose():
    assert plots.number(-1234.56, 1, "kW") == "−1,234.6 kW"
    assert repr(plots.percent(0.1234, 1)) == "12.3\xa0%"
    assert plots.number(-1e-12, 2) == plots.number(1e-12, 2) == "0.00"
    assert (plots.number(np.nan), plots.number(-np.inf)) == ("–", "−∞")


def test_a_table_formats_each_kind_of_value():
    columns = {"kW": [1234.56, np.nan], "n": [3, 50751], "ok": [True, False], "at": [(7, 9), None]}
    frame = pd.DataFrame(columns, index=["a", "b"])
    assert cells(plots.table(frame, {"kW": ",.1f"})) == [
        ["", "kW", "n", "ok", "at"],
        ["a", "1,234.6", "3", "yes", "7, 9"],
        ["b", "–", "50,751", "no", "–"],
    ]
    assert cells(plots.table({"x": [0.5], "n": [2]}, ".2f"))[1] == ["0.50", "2"]
    with pytest.raises(InputError, match="no column 'kw'"):
        plots.table(frame, {"kw": ".1f"})


def test_text_in_a_table_stays_text():
    output = plots.table({"<i>": ["<script>$1 or $2"]}, caption="<u>")
    assert cells(output) == [["<i>"], ["<script>$1 or $2"]]
    assert "$1" not in output.rich and "<u>" not in output.rich


def test_the_ledger_tallies_verdicts_and_gives_a_long_note_once():
    missed = replace(ENTRY, verdict=Verdict.NOT_REPRODUCED, note="The cause." * 20)
    statement = replace(missed, printed=True, printed_text="yes", rebuilt=False, unit="")
    output = plots.ledger_table([ENTRY, replace(missed, rebuilt=None), statement])
    assert output.text.startswith("3 claims: 1 reproduced, 2 not reproduced\n")
    assert [row[-3:] for row in cells(output)[1:]] == [
        ["201.5", "202.7", "✓ reproduced"],
        ["201.5", "–", "✗ not reproduced"],
        [missed.note],
        ["yes", "no", "✗ not reproduced"],
        ["See the note on “Loss”."],
    ]


def test_every_verdict_has_its_own_sign():
    rows = cells(plots.ledger_table(replace(ENTRY, verdict=verdict) for verdict in Verdict))[1:]
    assert len({row[3][0] for row in rows}) == len(Verdict)


def test_variants_show_which_verdicts_move():
    changed = {"same": [], "other": [replace(ENTRY, verdict=Verdict.INCONSISTENT)]}
    paper = SimpleNamespace(ledger=lambda: [ENTRY], changed_verdicts=lambda: changed)
    assert cells(plots.variants_table(paper))[1:] == [
        ["same", "0 of 1", "Every verdict stands."],
        ["other", "1 of 1", "✓ reproduced → ≠ inconsistent Loss"],
    ]
