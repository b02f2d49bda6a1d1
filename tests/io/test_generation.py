"""Generation by kind, and the branches that have a switch, in and out of every format."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import distplan as dp
from tests.io.test_write_for_others import read_back, solved_case, written
from tests.reading_cases import with_notes

POWERS = ("p_kw", "q_kvar", "pv_kw", "wind_kw", "gen_kw", "gen_kvar")
LINES = "from,to,r_ohm,x_ohm,p_kw,q_kvar\n1,2,1,1,100,30\n2,3,1,1,-20,0\n"
BUS = [[n, 3 if n == 1 else 1, 0.1, 0, 0, 0, 1, 1, 0, 10, 1, 1.1, 0.9] for n in (1, 2)]
GEN = [[n, mw, 0, 9, -9, 1, 1, 1, 9, 0] for n, mw in ((1, 5), (2, 0.25), (2, 0.5), (2, 1))]
BRANCH = [[1, 2, 0.01, 0.01, 0, 0, 0, 0, 0, 0, 1]]


def kinds(feeder):
    return [feeder.pv_kw.sum(), feeder.wind_kw.sum(), feeder.gen_kw.sum()]


def generating():
    """The 33-bus feeder with all kinds, a bus that only generates, and a negative load."""
    feeder, rng = dp.read_feeder("ieee33"), np.random.default_rng(0)
    pv, wind, other, kvar = 90 * rng.random((4, 33)) * (rng.random((4, 33)) < 0.4)
    for column in (pv, wind, other, kvar):
        column[0] = 0
    load = feeder.p_kw.copy()
    load[[5, 6]], pv[5], wind[5] = (0, -40), 0.1, 0.7
    return feeder.replace(
        p_kw=load - pv - wind - other,
        q_kvar=feeder.q_kvar - kvar,
        pv_kw=pv,
        wind_kw=wind,
        gen_kw=other,
        gen_kvar=kvar,
        has_switch=rng.random(37) < 0.5,
    )


@pytest.mark.parametrize(
    ("name", "table", "expected"),
    [
        ("more", "bus,Solar (MW),wind_kw,DG (kW)\n3,0.01,20,30", [10, 20, 30]),
        ("more", "节点,光伏/kW,风电/kW\n3,10,20", [10, 20, 0]),
        ("pv", "bus,p_kw\n3,10\n3,5", [15, 0, 0]),
        ("wind", "bus,p_kw\n3,10", [0, 10, 0]),
        ("generators", "bus,type,p_kw\n2,PV,10\n3,Wind turbine,20\n3,CHP,30", [10, 20, 30]),
        ("dg", "name,bus,p_kw\nPV1,2,10\nWT2,3,20\nWindsor,3,30", [10, 20, 30]),
        ("dg", "name,bus,fuel,p_kw\nSolar Street,2,gas,10\nA,3,solar,20", [20, 0, 10]),
        ("more", "bus,injection_kw\n2,-50\n3,10", [0, 0, 10]),
    ],
)
def test_tables_give_each_kind(tmp_path, name, table, expected):
    (tmp_path / "lines.csv").write_text(LINES)
    (tmp_path / f"{name}.csv").write_text(table, encoding="utf-8")
    feeder, notes = with_notes(dp.read_feeder, tmp_path, kv=10)
    assert kinds(feeder) == expected
    assert feeder.load_kw[2] == -20
    assert "not read" not in notes


@pytest.mark.parametrize("suffix", ["m", "mat", "py"])
@pytest.mark.parametrize(
    ("field", "words"),
    [("genfuel", ["coal", "solar", "wind", "ng"]), ("gentype", ["ST", "PV", "W2", "GT"])],
)
def test_a_case_gives_each_kind(tmp_path, suffix, field, words):
    case, path = {"bus": BUS, "gen": GEN, "branch": BRANCH}, tmp_path / f"case.{suffix}"
    if suffix == "mat":
        cells = np.array(words, dtype=object)[:, None]
        savemat(path, {"mpc": case | {"baseMVA": 1, field: cells}})
    elif suffix == "py":
        arrays = "".join(f"    ppc[{key!r}] = array({rows})\n" for key, rows in case.items())
        start = f"def case():\n    ppc = {{'baseMVA': 1, {field!r}: {words}}}\n"
        path.write_text(f"from numpy import array\n{start}{arrays}    return ppc\n")
    else:
        lines = [f"mpc.{key} = {rows};".replace("], [", "; ") for key, rows in case.items()]
        cells = "; ".join(map(repr, words))
        path.write_text("\n".join([*lines, "mpc.baseMVA = 1;", f"mpc.{field} = {{{cells}}};"]))
    feeder = dp.read_feeder(path)
    assert kinds(feeder) == [250, 500, 1000]
    assert feeder.load_kw == pytest.approx([100, 100])


def test_a_net_gives_each_kind_and_its_switches():
    pp = pytest.importorskip("pandapower")
    net = pp.create_empty_network()
    pp.create_buses(net, 4, 10)
    pp.create_ext_grid(net, 0)
    pp.create_lines_from_parameters(net, [0, 1], [1, 2], 1, 1, 1, 0, 1)
    pp.create_switch(net, 1, 1, "l")
    pp.create_switch(net, 2, 3, "b")
    pp.create_sgen(net, 3, 0.1, 0.02, type="PV_MV", scaling=0.5)
    pp.create_sgen(net, 3, 0.2, type="RES", profile="WP4")
    pp.create_sgen(net, 3, 0.001, name="Windpark Nord")
    pp.create_sgen(net, 3, 0.4, type="Biomass_MV", name="beside PV 3")
    pp.create_sgen(net, 3, 9, type="PV", in_service=False)
    pp.create_storages(net, [3, 2], [-0.03, 0.06], 1, type="PV_Storage")
    feeder = dp.read_feeder(net)
    assert kinds(feeder) == pytest.approx([50, 201, 430])
    assert (feeder.load_kw.tolist(), feeder.gen_kvar.sum()) == ([0, 0, 60, 0], 10)
    assert feeder.has_switch.tolist() == [False, True, True]
    assert feeder.switchable.all()


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "m", "json"])
@pytest.mark.parametrize("vm_pu", [1.0, 1.02])  # The loads by branch, or in a table of buses.
def test_what_is_written_reads_back(tmp_path, suffix, vm_pu):
    feeder = generating().with_substation_pu(vm_pu)
    notes = written(feeder, path := tmp_path / f"ours.{suffix}")
    again = read_back(path)
    for name in POWERS:
        assert getattr(again, name) == pytest.approx(getattr(feeder, name), abs=1e-10), name
    assert again.load_kw[5] == 0
    assert again.switchable.all() and again.open_branches == feeder.open_branches
    assert "switch" in notes if suffix == "m" else (again.has_switch == feeder.has_switch).all()


def test_a_table_shows_the_load_alone(tmp_path):
    written(generating(), tmp_path / "ours.csv")
    table = pd.read_csv(tmp_path / "ours.csv", float_precision="round_trip")
    assert table.p_kw[:6].tolist() == [100, 90, 120, 60, 0, -40]


def test_the_other_tools_get_our_voltages(tmp_path):
    pp = pytest.importorskip("pandapower")
    feeder = generating()
    written(feeder, tmp_path / "ours.json"), written(feeder, tmp_path / "ours.m")
    pp.runpp(net := pp.from_json(tmp_path / "ours.json"), numba=False)
    vm_pu = dp.power_flow(feeder).vm_pu
    assert net.res_bus.vm_pu.to_numpy() == pytest.approx(vm_pu, abs=1e-8)
    assert abs(solved_case(tmp_path / "ours.m")[2]) == pytest.approx(vm_pu, abs=1e-8)
    assert 1000 * net.sgen.p_mw[net.sgen.type == "PV"].sum() == pytest.approx(feeder.pv_kw.sum())


def test_generation_at_the_substation_is_kept_or_noted(tmp_path):
    feeder = dp.read_feeder("ieee33")
    feeder = feeder.replace(pv_kw=[5] + [0] * 32)
    written(feeder, tmp_path / "ours.csv")
    assert read_back(tmp_path / "ours.csv").pv_kw[0] == 5
    assert "Bus 1 is not of type 1" in written(feeder, tmp_path / "ours.m")
    assert read_back(tmp_path / "ours.m").p_kw == pytest.approx(feeder.p_kw)
