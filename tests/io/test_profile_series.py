"""The sun, the wind and charging in a profile, and the time at which each step starts."""

import pytest

import distplan as dp
from distplan.flow import Profile
from tests.reading_cases import with_notes

FEEDER = dp.Feeder(
    buses=[1, 2, "EV"],
    substations={1: 1.0},
    kv=10,
    from_bus=[1, 2],
    to_bus=[2, "EV"],
    r_ohm=1,
    x_ohm=1,
    p_kw=[0, -200, 100],
    pv_kw=[0, 300, 0],
)


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "day.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return with_notes(dp.read_profile, path, FEEDER, **options)

    return read


@pytest.mark.parametrize(
    ("column", "series", "shares", "noted"),
    [
        ("pv|0|0.8", "pv_pu", [0, 0.8], ""),
        ("Solar factor|-0.002|1.1", "pv_pu", [0, 1.1], "just below 0 in 1"),
        ("sun (%)|0|80", "pv_pu", [0, 0.8], ""),
        ("Wind_pu|0.5|0.25", "wind_pu", [0.5, 0.25], ""),
        ("wind|4|16", "wind_pu", [0.25, 1], "largest value, 16"),
        ("光伏出力(kW)|-1|500", "pv_pu", [0, 1], "largest value, 500"),
        ("EV load (kW)|0.2|0.4", None, None, ""),
        ("cars (MW)|0.2|0.4", "charging_pu", [0.5, 1], "largest value, 0.4"),
        ("充电负荷|10%|20%", "charging_pu", [0.1, 0.2], ""),
        ("pv_kw|0|0", "pv_pu", [0, 0], ""),
    ],
)
def test_a_plain_name_gives_a_series(read, column, series, shares, noted):
    profile, notes = read(column)
    for name in ("pv_pu", "wind_pu", "charging_pu"):
        own = getattr(profile, name)
        assert own == pytest.approx(shares) if name == series else own is None
    assert noted in notes and ("divided" in notes) == ("largest" in noted)
    assert ("stays as the feeder states" in notes) == (series is not None)
    assert profile.factor.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("hour,factor,pv|1,1,0.5|0,0.5,0", {}),
        ("hour,homes,pv|0,0.5,0|1,1,0.5", {"profile_column": "homes"}),
        ("hour,pv,Total (kW)|0,0,100|1,0.5,200", {}),
        ("hour,2 (kW),EV,pv|0,50,0.5,0|1,100,1,0.5", {}),
        ("hour,H0,G0,pv|0,0.5,9,0|1,1,9,0.5", {"profile_column": "H0"}),
        ("hour,factor,pv,PV4|0,0.5,1,0|1,1,1,0.5", {"pv_column": "PV4"}),
        ("hour,pv,wind|0,0.5,0|1,1,0.5", {"profile_column": "pv", "pv_column": "wind"}),
        ("hour;load;pv|0;100;0|1;200;0,5", {"unit": "kW"}),
    ],
)
def test_the_load_and_the_sun_move_apart(read, text, options):
    p_kw, _ = read(text, **options)[0].loads(FEEDER)
    assert p_kw.tolist() == [[0, 50, 50], [0, -50, 100]]


def test_a_doubtful_column_is_no_series(read):
    profile, notes = read("factor,pv,solar|1,0,1|1,1,0")
    assert profile.pv_pu is None and "pv_column" in notes
    assert read("Fri,Sat,Sun|1,1,1|1,1,1", profile_column="Fri")[0].pv_pu is None
    assert read("degC,pv|9,0|9,1", pv_column="pv")[0].factor.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("hour,pv|1,-0.4|0,0", {}, "row 2, '-0.4' under 'pv' is negative"),
        ("hour,pv|0,|1,1", {}, "row 2, the cell under 'pv' is empty"),
        ("degC,pv|9,0|9,1", {}, "give pv_column"),
        ("factor,WP4|1,0|1,1", {"wind_column": "WP5"}, "wind_column='WP4'"),
    ],
)
def test_a_wrong_series_is_refused(read, text, options, cause):
    with pytest.raises(dp.InputError, match=cause):
        read(text, **options)


@pytest.mark.parametrize(
    ("times", "start_h", "options"),
    [
        ("time|2024-03-01 06:30|2024-03-01 06:00", [1446, 1446.5], {}),
        ("time|2023-12-31 23:00|2024-01-01 00:00", [8759, 8760], {}),
        ("time|2024-01-01T00:00+01:00|2024-01-01T01:00+01:00", [0, 1], {}),
        ("time|2023-03-26 00:00|2023-03-26 01:00|2023-03-26 03:00", [2016, 2017, 2019], {}),
        ("time|23:00|00:00|01:00", [23, 24, 25], {}),
        ("time|45293.25|45293.5", [30, 36], {}),
        ("time|1704153600|1704157200", [24, 25], {}),
        ("time|2024-01-02 12:00", [36], {}),
        ("hour|" + "|".join(map(str, range(1, 25))), list(range(24)), {}),
        ("step|5|6|7", [0, 0.25, 0.5], {"step_minutes": 15}),
        ("time|6:00|7:00", [0, 0.5], {"step_minutes": 30}),
        ("time|1 Jan 0:00|1 Jan 1:00|1 Jan 2:00|3 Jan 6:00", [0, 1, 2, 54], {"step_minutes": 60}),
    ],
)
def test_a_step_starts_when_its_row_says(read, times, start_h, options):
    text = times.replace("|", ",factor|", 1).replace("|", ",1|").replace(",1|", "|", 1) + ",1"
    assert read(text, **options)[0].start_h.tolist() == start_h


def test_steps_with_no_times_follow_each_other():
    start_h = Profile([1] * 1000, hours=1 / 6).start_h
    assert start_h[::6].tolist() == list(range(167))
    assert not start_h.flags.writeable
