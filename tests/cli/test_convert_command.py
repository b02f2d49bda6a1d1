from pathlib import Path

import pytest


@pytest.mark.parametrize("target", ["out.csv", "out.xlsx", "out.m", "out.json"])
def test_what_is_written_gives_the_same_flow(distplan, table, target):
    table("Sub,007,1,1,200,100", "007,=B,1,1,1000,500")
    call = distplan(f"convert t.csv {target} --kv 10 --json")
    assert (call.code, call.json["target"]) == (0, target)
    numbered = target.endswith((".m", ".json"))
    assert any("labels" in note for note in call.json["notes"]) == numbered
    flow = distplan(f"flow {target} --json").json
    assert flow["loss_kw"] == pytest.approx(32.595, abs=1e-3)
    assert numbered or flow["min_vm_bus"] == "=B"


def test_two_tables_become_one_and_a_forgotten_target_costs_neither(distplan, table):
    table("1,2,1,1", name="lines.csv", header="from,to,r_ohm,x_ohm")
    table("2,900,300", name="loads.csv", header="bus,p_kw,q_kvar")
    loads = Path("loads.csv").read_bytes()
    for paths in ("lines.csv loads.csv", "lines.csv loads.csv ./loads.csv", ". loads.csv"):
        assert distplan(f"convert {paths} --kv 10").code == 2
    assert Path("loads.csv").read_bytes() == loads
    assert "Wrote both.csv" in distplan("convert lines.csv loads.csv both.csv --kv 10").out
    assert "900.0 kW" in distplan("flow both.csv").out
    assert "Replaced both.csv" in distplan("convert ieee33 both.csv").out


@pytest.mark.parametrize("target", ["out.dss", "out", "no/folder.csv"])
def test_a_bad_target_leaves_nothing(distplan, tmp_path, target):
    call = distplan(f"convert ieee33 {target}")
    assert call.code == 2 and target in call.err
    assert not list(tmp_path.iterdir())
