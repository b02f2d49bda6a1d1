"""Each study, from the file that ``distplan new`` prints, on feeders that are not its paper's."""

import re
from itertools import cycle
from pathlib import Path

import pytest

import distplan as dp
from distplan.runner.registry import study_names

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("study", study_names())]

HEADER = "from,to,r_ohm,x_ohm,p_kw,q_kvar,status"
LABELS = ("=1+1", "<b>x</b>", "[red]", "$x$", "末端", "Mill")
# Two substations, a tie between their trees, and a bus behind an open branch.
FOREST = (
    "North,=1+1,0.6,0.5,300,120,1",
    "=1+1,<b>x</b>,0.9,0.6,400,200,1",
    "<b>x</b>,[red],1.1,0.7,500,200,1",
    "South,$x$,0.5,0.4,200,80,1",
    "$x$,末端,0.8,0.5,150,60,1",
    "末端,Mill,0.7,0.5,100,40,1",
    "[red],Mill,0.6,0.4,0,0,0",
    "Mill,Dark,0.5,0.5,30,10,0",
)
BUS_KEY = re.compile(r"^(\w+_buses) = \[(.+)\]", re.MULTILINE)


def new_file(distplan, study):
    text = distplan(f"new {study}").out
    Path("s.toml").write_text(text, encoding="utf-8")
    return text


def test_the_file_runs_unchanged_on_pge69(distplan, study):
    new_file(distplan, study)
    call = distplan("run s.toml --feeder pge69 --json")
    (note,) = call.err.splitlines()
    assert call.code == 0 and "carried over from the paper's feeder" in note
    assert f"`distplan new {study} --feeder pge69`" in note
    assert call.json["feeder"]["buses"] == 69
    assert call.json["feasible"] == (not call.json["broken_limits"])
    assert dp.read_result("s-results").objective == call.json["objective"]


def test_on_a_forest_with_text_labels_only_the_bus_keys_need_changing(distplan, table, study):
    table(*FOREST, header=HEADER)
    text, line = new_file(distplan, study), "run s.toml --feeder t.csv --kv 10"
    if keys := [key for key, _ in BUS_KEY.findall(text)]:
        refused = distplan(line)
        assert refused.code == 2
        assert any(repr(key) in refused.err for key in keys)

    labels = cycle(LABELS)
    text = BUS_KEY.sub(lambda m: f"{m[1]} = {[next(labels) for _ in m[2].split(',')]}", text)
    Path("s.toml").write_text(text, encoding="utf-8")
    call = distplan(line)
    assert call.code == 0, call.err
    result = dp.read_result("s-results")
    assert result.after["converged"]
    assert result.before["unserved_kw"] > 0 or "8 is closed beforehand" in result.scope
    assert set(result.tables["voltages"]["bus"]) == {"North", "South", "Dark", *LABELS}
    assert "<b>" not in Path("s-results/report.html").read_text(encoding="utf-8")
