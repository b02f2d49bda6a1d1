import csv
import shlex
from pathlib import Path

import pytest

LINE = "t.csv --kv 10"
BASE_KW = 1e3 * 10**2 / 2  # Over 2 ohms at 10 kV, P = BASE_KW * V * (1 - V).


@pytest.fixture(autouse=True)
def line(table, distplan):
    table("Sub,=<b>end,2,0,0,0", "Sub,bar,0,0,0,0")
    Path("day.csv").write_text("hour,demand,roof\n0,1,0\n1,1,0.5\n2,1,0.25\n3,1,0\n")


def test_the_json_has_the_closed_form_and_no_substation_or_infinity(distplan):
    answer = distplan(f"hosting {LINE} --of cars --json").json
    end, bar = answer["buses"]
    assert end["capacity_kw"] == pytest.approx(0.95 * 0.05 * BASE_KW, rel=2e-4)
    assert (end["limit"], end["element"], end["chargers"]) == ("undervoltage", "=<b>end", 215)
    assert (bar["capacity_kw"], bar["limit"], bar["chargers"]) == (None, "none", None)
    assert all(point["low"] <= point["risk"] <= point["high"] for point in answer["risk_curve"])


def test_pv_follows_its_column_and_may_use_the_allowed_hours(distplan):
    command = f"hosting {LINE} --profile day.csv --profile-column demand --pv-column roof --json"
    for share, sun in (0, 0.5), (0.25, 0.25):
        answer = distplan(f"{command} --allowed-share {share}").json
        assert answer["buses"][0]["capacity_kw"] == pytest.approx(0.0525 * BASE_KW / sun, rel=2e-4)
    assert any("peaks at 50 %" in note for note in answer["notes"])


def test_what_is_broken_comes_first_and_the_stated_load_is_called_optimistic(distplan):
    out = distplan("hosting ieee33").out
    assert out.splitlines()[1].startswith("Before anything is added, the voltage is below 0.95")
    assert "overvoltage at bus 18" in out and "figures are too high" in out
    full = distplan("hosting ieee33 --of load --json").json
    assert {point["risk"] for point in full["risk_curve"]} == {1}
    assert "32 of 32 buses can take nothing" in full["notes"][1]


def test_labels_stay_text_in_the_table_and_on_the_page(distplan):
    assert distplan(f"hosting {LINE} --out h.csv").code == 0
    with Path("h.csv").open(encoding="utf-8") as file:
        assert [row["bus"] for row in csv.DictReader(file)] == ["'=<b>end", "bar"]
    assert distplan(f"hosting {LINE} --out h.html").code == 0
    page = Path("h.html").read_text("utf-8")
    assert "<b>" not in page and "<script" not in page
    assert "<title>Bus =&lt;b&gt;end (10 kV)\nCapacity: 2,62" in page


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out t.csv", "is read from"),
        ("--profile day.csv --out ./day.csv", "is read from"),
        ("--out h.pdf", ".html for a page"),
        ("--out no/h.csv", "No such folder"),
        ("--sites 0 --out h.csv", "sites is 0"),
        ("--allowed-share 0.1", "needs a profile"),
        ("--pv-column roof", "--pv-column needs --profile"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(distplan, options, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    call = distplan(f"hosting {LINE} {options}")
    assert call.code == 2 and message in call.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_advice_on_a_profile_can_be_pasted(distplan):
    Path("days.csv").write_text("date,load\n01/02/2024 00:00,1\n01/03/2024 00:00,0.5\n")
    words = shlex.split(
        distplan(f"hosting {LINE} --of cars --profile days.csv").err.splitlines()[-1]
    )
    assert words[:2] == ["distplan", "hosting"] and "cars" in words
    assert distplan(shlex.join(words[1:])).code == 0
