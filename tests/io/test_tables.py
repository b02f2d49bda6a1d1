"""What a table means: its labels, its substations, its loads and its switches."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import distplan as dp
from tests.reading_cases import HEADER, T2, T, assert_is_t, read, saved

BUSES = "bus,p_kw,q_kvar\n1,0,0\n2,0,0\n3,1000,500\n"
BRANCHES = "from,to,r_ohm,x_ohm\n1,2,1,1\n2,3,1,1\n"


def folder_of(folder, **tables):
    for name, text in tables.items():
        saved(folder, text, f"{name}.csv")
    return folder


@pytest.mark.parametrize(
    "buses",
    [
        (400, 7, 12),
        ("Sub", "A", "B"),
        (0, 1, 1000000),
        (-1, 10**30, 2),
        ("007", "07b", "1.10"),
        ("NA", "nan", "None"),
        ("=1+1", "<b>x</b>", "$a$"),
        ("变电站", "甲", "乙"),
        ("from", "to", "Total"),
        ("Source", "#2", "Note"),
        ("'s-Hertogenbosch", "1e3", "TRUE"),
    ],
)
def test_any_labels_in_shuffled_rows(tmp_path, buses):
    a, b, c = buses
    feeder = read(saved(tmp_path, f"{HEADER}\n{b},{c},1,1,1000,500\n{a},{b},1,1,0,0\n"))
    assert set(feeder.buses) == set(buses)
    assert_is_t(feeder, buses)


@pytest.mark.slow
def test_a_built_in_feeder_needs_no_heavy_library():
    code = "import distplan, sys; distplan.read_feeder('ieee33'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "distplan.io" in loaded
    assert not {"pandas", "openpyxl", "scipy", "numba"} & set(loaded)


@pytest.mark.parametrize("backwards", [False, True])
def test_separate_tables_in_a_folder_a_file_or_frames(tmp_path, backwards):
    branches = BRANCHES.replace("2,3,", "3,2,") if backwards else BRANCHES
    noting = "Bus 1 has no load, and was taken as the substation" if backwards else ""
    folder_of(tmp_path, one=BUSES, two=branches)
    frames = [pd.read_csv(io.StringIO(text)) for text in (BUSES, branches)]
    for source in (
        tmp_path,
        (tmp_path / "two.csv", tmp_path / "one.csv"),
        saved(tmp_path, f"{BUSES}\n{branches}", "both.dat"),
        frames,
        (frames[1], frames[0].set_index("bus")),
    ):
        assert_is_t(read(source, noting))


def test_a_first_branch_entered_backwards_needs_the_substation(tmp_path):
    folder_of(tmp_path, buses=BUSES, branches=BRANCHES.replace("1,2,", "2,1,"))
    with pytest.raises(dp.InputError, match=r"could be bus 2.*or bus 1"):
        read(tmp_path)
    assert_is_t(read(tmp_path, substation="1"))
    folder_of(tmp_path, buses="bus,type,p_kw,q_kvar\n1,slack,0,0\n2,PQ,0,0\n3,PQ,1000,500\n")
    assert_is_t(read(tmp_path))


def test_a_named_substation_may_be_a_to_bus_and_hold_a_voltage(tmp_path):
    path = saved(tmp_path, T.replace("1,2,1,1", "2,1,1,1"))
    assert_is_t(read(path, substation=1))
    assert read(path, substation={"1": 1.05}).substations == {1: 1.05}
    with pytest.raises(dp.InputError, match="substation 9 is not a bus"):
        read(path, substation=9)


def test_a_zero_impedance_branch_keeps_its_current(tmp_path):
    flow = dp.power_flow(read(saved(tmp_path, T.replace("1,2,1,1", "1,2,0,0"))))
    assert flow.loss_kw == pytest.approx(12.890024, abs=1e-6)
    assert flow.min_vm_pu == pytest.approx(0.98475489, abs=1e-8)
    assert flow.current_a == pytest.approx([np.hypot(1000, 500) / 3**0.5 / 9.8475489] * 2)


@pytest.mark.parametrize(
    "tables",
    [
        {"generators": "bus,P (kW)\n3,100\n3,200\n"},
        {"extra": "bus,Generation (kW)\n3,100\n3,200\n"},
        {"extra": "bus,PV (kW),Wind (MW)\n3,100,0.2\n"},
        {"extra": "bus,p_kw,q_kvar\n3,-100,0\n3,-200,0\n"},
    ],
)
def test_two_generators_at_a_bus_add_up(tmp_path, tables):
    folder_of(tmp_path, buses=BUSES.replace("1000", "1300"), branches=BRANCHES, **tables)
    assert_is_t(read(tmp_path))


def test_loads_add_up_in_one_list_but_not_across_tables(tmp_path):
    folder_of(tmp_path, buses=BUSES.replace("3,1000,500", "3,600,300\n3,400,200"), lines=BRANCHES)
    assert_is_t(read(tmp_path, "Bus 3 has loads in several rows"))
    folder_of(tmp_path, winter=BUSES)
    with pytest.raises(dp.InputError, match=r"row 4 of 'winter\.csv' give a load for bus 3"):
        read(tmp_path)


def test_several_substations(tmp_path):
    text = f"{HEADER},status\n1,2,1,1,1000,500,1\n4,3,1,1,1000,500,1\n2,3,1,1,0,0,0\n"
    feeder = read(saved(tmp_path, text), "buses 1, 4, so each is read as a substation")
    assert dp.power_flow(feeder).loss_kw == pytest.approx(2 * 12.890024, abs=1e-5)
    with pytest.raises(dp.TopologyError, match="join substations"):
        read(saved(tmp_path, text.replace("0,0,0", "0,0,1")))


@pytest.mark.parametrize("beyond", ["", "4,5,1,1,0,0,1\n"])
def test_a_bus_behind_an_open_branch_is_unserved(tmp_path, beyond):
    text = f"{HEADER},status\n1,2,1,1,0,0,1\n2,3,1,1,1000,500,1\n3,4,1,1,70,30,0\n{beyond}"
    feeder = read(saved(tmp_path, text), "Bus 4 lies behind an open branch" if beyond else "")
    assert_is_t(feeder)
    assert dp.power_flow(feeder).unserved_kw == 70


@pytest.mark.slow
def test_a_search_does_not_count_unserved_load_as_saved_loss(tmp_path):
    text = f"{HEADER},status\n1,2,1,1,0,0,1\n2,3,1,1,1000,500,0\n"
    assert dp.reconfigure(read(saved(tmp_path, text))).loss_kw == pytest.approx(26.625912, abs=1e-5)


def test_a_loop_and_a_lone_bus_are_both_named(tmp_path):
    folder_of(tmp_path, buses=f"{BUSES}4,10,5\n", branches=f"{BRANCHES}3,1,1,1\n")
    with pytest.raises(dp.TopologyError, match=r"loop, through buses 1, [23], [23], 1.*bus 4"):
        read(tmp_path)


def test_an_overload_names_the_total_and_suspects_the_units(tmp_path):
    flow = dp.power_flow(read(saved(tmp_path, T2.replace("1000,500", "20000,10000"))))
    assert not flow.converged
    with pytest.raises(dp.ConvergenceError, match=r"20000 kW.*overloaded.*units"):
        flow.require_converged()


@pytest.mark.parametrize(
    ("header", "closed", "opened"),
    [
        ("status", "1.0", "0"),
        ("Status (1=closed)", "TRUE", "false"),
        ("Switch state", "N.C.", "N.O."),
        ("in_service", "yes", "no"),
        ("状态", "闭合", "断开"),
        ("status", "", "open"),
        ("Tie", "", "1"),
        ("Normally open", "no", "yes"),
        ("Type", "line", "tie"),
    ],
)
def test_ways_to_mark_a_tie(tmp_path, header, closed, opened):
    rows = f"1,2,1,1,0,0,{closed}\n2,3,1,1,1000,500,{closed}\n1,3,2,2,-,-,{opened}\n"
    feeder = read(saved(tmp_path, f"{HEADER},{header}\n{rows}"))
    assert feeder.open_branches == (3,)
    assert_is_t(feeder)


def test_ties_under_a_heading_or_in_their_own_file(tmp_path):
    path = saved(tmp_path, f"{T}Tie lines\n1,3,2,2,-,-\n", "all.dat")
    assert read(path, "Read as open ties, by their heading: row 5").open_branches == (3,)
    folder_of(tmp_path, main=T, ties="from,to,r_ohm,x_ohm\n1,3,2,2\n")
    assert read(tmp_path, "Read as open ties").open_branches == (3,)


def test_optional_columns(tmp_path):
    text = (
        f"Branch No.,{HEADER},Rating (MVA),B (mS),Capacitor (kvar),tap,kV\n"
        "a,1,2,1,1,0,0,,0.1,300,0,10\nb,2,3,1,1,1000,500,2,,,1.05,\n"
    )
    feeder = read(saved(tmp_path, text), kv=None)
    assert feeder.branches == ("a", "b")
    assert feeder.max_a == pytest.approx([np.inf, 115.470054])
    assert feeder.b_us.tolist() == [100, 0]
    assert feeder.shunt_kvar.tolist() == [0, -300, 0]
    assert feeder.tap.tolist() == [1, 1.05]
    assert feeder.kv.tolist() == [10, 10, 10]


def test_what_is_not_read_or_assumed_is_noted(tmp_path):
    read(saved(tmp_path, T.replace("q_kvar", "Colour")), "Column 'Colour' was not read")
    read(saved(tmp_path, T.replace("q_kvar", "Colour")), "no bus has a reactive load")
    read(saved(tmp_path, T.replace("0,0", ",")), "'p_kw' is blank, and counts as 0, in row 2")
    with pytest.warns(dp.InputWarning) as caught:
        dp.read_feeder(tmp_path / "feeder.csv", kv=10)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (T.replace("p_kw", "P"), r"'P' has no unit: add it, as in 'P \(kW\)'"),
        (f"{HEADER},V\n1,2,1,1,0,0,1\n", "'V' has no unit"),
        (T.replace("r_ohm", "R"), "'R' has no unit"),
        (T.replace("r_ohm", "R (p.u.)"), "per unit: add a column base_mva"),
        (T.replace("r_ohm", "R (ohm/km)"), "needs a column 'length"),
        (T.replace("x_ohm", "spam"), "no column 'x_ohm', and 'spam' is not understood"),
        (T.replace("p_kw,q_kvar", "a,c"), "no column of loads"),
        (T.replace("q_kvar", "P (MW)"), "Columns 5 and 6.*same thing"),
        (T.replace("2,3,1", "2,3,"), "row 3, the cell under 'r_ohm' is empty"),
        (T.replace("2,3,1", ",3,1"), "row 3, the cell under 'from' is empty"),
        (T.replace("2,3,1", "2,,1"), "row 3, the cell under 'to' is empty"),
        (T.replace("2,3,1", "3,3,1"), "row 3.*other end"),
        (T.replace("1000", "1O00"), "row 3, '1O00' under 'p_kw' is not a number"),
        (T.replace("1000", "nan"), "row 3.*not a number"),
        (T.replace("1000", "1e999"), "row 3.*not finite"),
        (T.replace("1000", "1_000"), "row 3.*not a number"),
        (T.replace("1000", "100²"), "row 3.*not a number"),
        (T.replace("1000", "1 MW"), "row 3.*another unit"),
        (T.replace("2,3,1,1", "2,3,0,5,1"), "more cells in row 3"),
        (T.replace("2,3", '"2,3') + "3,4,1,1,1,1\n", "Row 3 opens a quotation mark"),
        (f"{T}3;4;1;1;10;5\n", "row 4.*all in one cell"),
        (f"{T}3,A\n", "row 4, the cell under 'r_ohm' is empty"),
        (f"{T},,,,70,30\n", "row 4, the cell under 'to' is empty"),
        (f"{T}2,3,1,1,1000,500\n", "row 3 and row 4 give a load for bus 3"),
        (f"{HEADER}\nSub,A,1,1,0,0\na,B,1,1,9,9\n", "'a' and 'A' look like one bus"),
        (f"{HEADER},status\n1,2,1,1,-5,0,1\n1,2,1,1,-5,0,0", "give a load for bus 2"),
        (f"{HEADER},status\n1,2,1,1,0,0,0.1\n", r"row 2, '0\.1' under 'status' must be 1"),
        (f"{HEADER},status\n1,2,1,1,0,0,1\n2,3,1,1,0,0,\n", "row 3.*'status' must be 1"),
        (f"{HEADER},kv\n1,2,1,1,0,0,20\n", "kv is 10, but the feeder itself says 20"),
        (f"{HEADER},max_a\n1,2,1,1,0,0,-5\n", "row 2.*must be positive"),
        (f"branch,{HEADER}\n7,1,2,1,1,0,0\n7,2,3,1,1,0,0\n", "row 2 and row 3 are branch 7"),
        (f"bus,type\n1,3\n2,2\n3,1\n{T}", "row 3.*voltage-controlled"),
        (f"bus,p_kw\nA,1\n{BRANCHES}", "use the same labels"),
        (f"{T}3*,1,1,1,0,0\n", "look like one bus"),
        (HEADER, "no branch under it"),
        ("1,2,1,1,0,0\n", "No table of branches"),
        ("", "empty"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(tmp_path, text, message):
    with pytest.raises(dp.InputError, match=rf"^feeder\.csv: .*{message}"):
        read(saved(tmp_path, text))


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("IEEE-33", {}, "Did you mean ieee33"),
        ("", {}, "no file"),
        ("a\0b", {}, "no file"),
        ("x" * 5000, {}, "no file"),
        (33, {}, "cannot be read from this int"),
        ("ieee33", {"kv": 10}, "leave kv out"),
        ("ieee33", {"kv": float("nan")}, "positive number"),
        (pd.read_csv(io.StringIO(T)), {}, "nominal voltage"),
    ],
    ids=range(8),
)
def test_a_wrong_source_or_option(source, options, message):
    with pytest.raises(dp.InputError, match=message):
        dp.read_feeder(source, **options)


def test_frames_with_floats_gaps_and_grouped_columns():
    frame = pd.read_csv(io.StringIO(T)).astype(float)
    assert_is_t(read(frame))
    assert_is_t(read(frame.convert_dtypes().set_index(["from", "to"])))
    groups = [("Bus", "From"), ("Bus", "To"), ("R", "Ω"), ("X", "Ω"), ("P", "kW"), ("Q", "kvar")]
    assert_is_t(read(frame.set_axis(pd.MultiIndex.from_tuples(groups), axis=1)))
    frame.loc[1, "r_ohm"] = np.nan
    with pytest.raises(dp.InputError, match="row 1, the cell under 'r_ohm' is empty"):
        read(frame)
