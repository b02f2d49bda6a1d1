"""A plan from a result, from the plan.csv of a run, and from the user's own table."""

import pandas as pd
import pytest

import distplan as dp
from distplan.grid import Device, Plan
from distplan.runner.plan_file import read_plan
from tests.reading_cases import with_notes
from tests.release import probes

FEEDER = dp.read_feeder("ieee33")
TIES = (33, 34, 35, 36, 37)
PERIOD = "decision,value|periods 1 from,0:00|periods 1 to,{}|" + "|".join(
    f"periods 1 open_branches {n},{branch}" for n, branch in enumerate(TIES, 1)
)


@pytest.fixture
def read(tmp_path):
    def read(text, feeder=FEEDER):
        (path := tmp_path / "mine.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return with_notes(read_plan, path, feeder)[0]

    return read


def decided(plan):
    """All but the ratings that a study's settings give."""
    devices = [device for device in plan.devices if device.kind != "ev" or device.p_kw]
    places = [(device.kind, device.bus) for device in devices]
    return places, [n for d in devices for n in (*d.p_kw, *d.q_kvar) or [d.size_kw]]


@pytest.mark.parametrize("study", probes.STUDIES)
def test_a_runs_own_files_give_its_plan(study, tmp_path):
    run = probes.small_run(f"{study}-best")
    run.save(tmp_path)
    for source in (run.plan, tmp_path, tmp_path / "result.json", tmp_path / "plan.csv"):
        assert read_plan(source, run.feeder) == Plan(run.plan.devices, run.plan.schedule)
    table = pd.read_csv(tmp_path / "plan.csv", dtype=str)
    table.to_excel(tmp_path / "copy.xlsx", index=False)
    german = table.assign(value=table.value.str.replace(".", ","))
    german.to_csv(tmp_path / "plan.csv", sep=";", index=False)
    places, numbers = decided(run.plan)
    for name in ("copy.xlsx", "plan.csv"):
        plan, notes = with_notes(read_plan, tmp_path / name, run.feeder)
        assert decided(plan) == (places, pytest.approx(numbers, abs=1e-3))
        assert (plan.schedule, notes) == (run.plan.schedule, "")


def test_an_edit_wins_over_the_result_beside_it(tmp_path):
    run = probes.small_run("charger-siting-best")
    run.save(tmp_path)
    path, bus = tmp_path / "plan.csv", run.feeder.buses[-1]
    path.write_text(f"{path.read_text('utf-8')}buses 99,{bus}\n", "utf-8")
    buses = [device.bus for device in read_plan(path, run.feeder).devices]
    assert buses == [*run.plan["buses"], bus]


@pytest.mark.parametrize(
    "text",
    [
        "kind,bus,size_kw|pv,18,500|station,2,150",
        "My plan|Node;Type;Capacity (MW);Remark|18;Solar;0,5;roof|2;EV charger;0,15;|Total;;0,65;",
        "类型,节点,容量/kW|光伏,18,500|充电站,2,150",
        "kind,bus,size|,,kW|PV plant,18.0,500|Charging station,02,150",
        "kind,bus,size|pv,18,500 kW|charger,2,150 kW",
        "kind     bus  size_kw|pv       18   500|charger  2    150",
        "bus,pv_kw,wind_kw,station_kw|18,500,0,|2,-,,150",
        "bus,Solar capacity (MW),Chargers (kW)|18,0.5,|2,,150",
        "decision,value|sites 2 kind,PV|sites 2 bus,18|sites 2 capacity_kw,500|"
        "sites 10 kind,charger|sites 10 bus,2|sites 10 capacity_kw,150",
    ],
)
def test_a_table_may_be_spelt_in_many_ways(read, text):
    assert read(text) == Plan.of(pv={18: 500}, station={2: 150})


def test_hours_make_a_day(read):
    plan = read(
        "kind,bus,size_kw,p_kw,q_kvar,power_factor,hour,branch|battery,3,100,,,,,|"
        "battery,3,,-80,,,02:00,|battery,3,,100,,,18,|capacitor,30,,,600,,,|wind,9,300,,,0.9,,|"
        'open,,,,,,6,"7,9,14,32"|open,,,,,,6,37|open,,,,,,20,"7,34,35,36,37"'
    )
    assert plan.devices == (
        Device("storage", 3, 100, (0,) * 2 + (-80,) * 16 + (100,) * 6),
        Device("capacitor", 30, q_kvar=(600,)),
        Device("wind", 9, 300, power_factor=0.9),
    )
    assert plan.schedule == (TIES,) * 6 + ((7, 9, 14, 32, 37),) * 14 + ((7, *TIES[1:]),) * 4
    assert dp.power_flow(plan.network(FEEDER, 12)).loss_kw == pytest.approx(139.55, abs=0.01)
    assert read(PERIOD.format("24:00:00")).schedule == (TIES,) * 24


def test_seven_is_seven_as_a_number_or_as_text(read):
    texts = {name: map(str, getattr(FEEDER, name)) for name in ("buses", "from_bus", "to_bus")}
    feeder = FEEDER.replace(substations={"1": 1.0}, **texts)
    assert read("bus,pv_kw|7,10", feeder) == Plan.of(pv={"7": 10})
    assert read_plan(Plan.of(pv={7: 10}), feeder) == Plan.of(pv={"7": 10})
    assert read_plan(Plan(schedule=[map(str, TIES)]), FEEDER).schedule == (TIES,)
    assert read_plan(pd.DataFrame({"bus": ["7"], "pv_kw": [10]}), FEEDER) == Plan.of(pv={7: 10})
    with pytest.raises(dp.InputError, match="names bus 99"):
        read_plan(Plan.of(pv={99: 10}), FEEDER)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("pv,18,500", "No header names"),
        ("kind,bus,size_kw", "no row under it"),
        ("kind,bus,size_kw|pv,99,5", "row 2, '99' under 'bus' is no bus"),
        ("kind,bus,size_kw|pv,2,5|reactor,2,5", "row 3, 'reactor' under 'kind' must be one of"),
        ("kind,bus,size_kw|pv,2,big", "row 2, 'big' under 'size_kw' is not a number"),
        ("kind,bus,size_kw|pv,2,-5", "row 2, the pv at bus 2 has a negative size"),
        ("kind,bus,size_kw|pv,2,", "row 2, the pv at bus 2 has no size_kw"),
        ("kind,bus,size|pv,2,5", "'size' has no unit"),
        ("kind,bus,size_kw|capacitor,2,5", "row 2.*q_kvar"),
        ("kind,bus,p_kw|charger,2,5", "row 2.*negative for what a device draws"),
        ("kind,bus,size_kw,p_kw|battery,2,5,-6", "row 2.*beyond its 5 kW"),
        ("kind,bus,size_kw,pf|pv,2,5,90", "row 2.*at most 1"),
        ("kind,bus,p_kw,hour|ev,2,5,24", "row 2.*from 0 to 23"),
        ("kind,bus,p_kw,hour|ev,2,5,3|ev,2,6,3", "row 3.*second set-point"),
        ("kind,bus|open,7", "no column 'branch', which row 2 needs"),
        ("kind,branch|open,7-8", "row 2, '7-8' under 'branch' is no branch"),
        ("decision,value|buses 1,2|buses 1,3", "row 3.*also in row 2"),
        ("decision,value|buses 1,2|charger_kw,7", "'chargers_per_station' is missing"),
        ("decision,value|sites 1 kind,PV|sites 1 size,3", "row 3, 'sites 1 size'"),
        (PERIOD.format("12:00"), "row 2, the period runs from 00:00 to 12:00"),
    ],
)
def test_an_error_names_the_row_and_shows_an_example(read, text, cause):
    with pytest.raises(dp.InputError, match=rf"mine.csv: .*{cause}.*like this:\n  .+\n  .+$"):
        read(text)


def test_open_branches_must_leave_no_loop(read):
    with pytest.raises(dp.TopologyError, match=r"From hour 5, the plan opens 7 .*ties among"):
        read("kind,branch,hour|open,7,5")
