"""Profiles: their columns, their units, and dates as people write them."""

import datetime

import numpy as np
import pandas as pd
import pytest

import distplan as dp
from tests.reading_cases import saved, with_notes

FEEDER = dp.Feeder(
    buses=[1, 2, 3], substations={1: 1}, kv=10, from_bus=[1, 2], to_bus=[2, 3], r_ohm=1, x_ohm=1,
    p_kw=[0, 100, 1000], q_kvar=[0, 20, 500],
)  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def read(source, noting="", **options):
        source = saved(tmp_path, source, "day.csv") if isinstance(source, str | bytes) else source
        profile, notes = with_notes(dp.read_profile, source, FEEDER, **options)
        assert noting in notes if noting else not notes, notes
        return profile

    return read


def timed(*times):
    return "time;factor\n" + "".join(f"{time};{n}\n" for n, time in enumerate(times))


@pytest.mark.parametrize(
    "text",
    [
        "factor\n0.5\n2",
        "0.5\n2",
        "factor\n0,5\n2",
        "Our day\n\nLoad (%)\n50\n200",
        "step,multiplier\n1,50%\n2,200%",
        ",factor\n0,0.5\n1,2",
        "t,Total load (MW)\n1,0.55\n2,2.2",
        "t,3,2\n1,0.5,0.5\n2,2,2",
        "3,2\n0.5,0.5\n2,2",
        "t,Bus 3 (kW),p_2_mw\n1,500,0.05\n2,2000,0.2",
        "t,节点3,2号节点\n1,0.5,0.5\n2,2,2".encode("gbk"),
        "t,3,2\n-,kW,W\n1,500,50000\n2,2000,200000",
        "t,factor,3 (kWh)\n1,0.5,250\n2,2,1000",
        "时段；负荷系数\n１；０．５\n２；２",
    ],
)
def test_ways_to_give_the_loads(read, text):
    p_kw, q_kvar = read(text, step_minutes=30).loads(FEEDER)
    assert p_kw == pytest.approx(np.outer([0.5, 2], FEEDER.p_kw))
    assert q_kvar == pytest.approx(np.outer([0.5, 2], FEEDER.q_kvar))


def test_columns_are_matched_by_label_and_the_rest_are_listed(read):
    text = "hour,3,99,2,Weather\n0,0.5,1,3,fine\n1,1,1,4,wet\n"
    profile = read(text, "Column '99', 'Weather' names no bus")
    assert profile.loads(FEEDER)[0].tolist() == [[0, 300, 500], [0, 400, 1000]]
    read("hour,3\n0,1\n1,1", "Bus 2 has no column")
    read("hour,factor,1\n0,1,1\n1,1,1", "Bus 1 has no load for its factor")


def test_powers_outright(read):
    profile = read("hour,1,3,3 (kvar),2\n0,-40,300,7,50\n1,0,0,8,0", unit="kW")
    p_kw, q_kvar = profile.loads(FEEDER)
    assert (p_kw[0].tolist(), q_kvar[0].tolist()) == ([-40, 50, 300], [0, 10, 7])


def test_frames_series_and_lists(read):
    index = pd.date_range("2024-03-31", periods=20, freq="15min", tz="Europe/Berlin")
    for source in (pd.Series(0.5, index), pd.DataFrame({"3": 0.5, 2: 0.5}, index)):
        profile = read(source)
        assert profile.hours.tolist() == [0.25] * 20
        assert profile.loads(FEEDER)[0][7].tolist() == [0, 50, 500]
    assert read([1, 20, 1], "Each step was taken to last an hour").factor.tolist() == [1, 20, 1]


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.000+08:00", "%Y/%m/%d %H:%M", "%Y%m%d%H%M"),
        *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M", "%d-%b-%Y %Hh%M", "%H:%M"),
        *("%a, %d %B %Y %H:%M GMT", "%b %d, %Y %I:%M%p", "%Y年%m月%d日 %H时%M分", "%m月%d日%H:%M"),
        *("%Y%m%dT%H%M%S", "%m/%d %H:%M", "%H:%M-23:59", "%d.%m.%Y %H:%M - 01.01.2030 00:00"),
    ],
)
@pytest.mark.parametrize("day", [(2024, 1, 31), (2024, 2, 1), (2024, 2, 28)])
def test_dates_as_people_write_them(read, form, day):
    start = datetime.datetime(*day, 11, 30)
    times = [(start + datetime.timedelta(minutes=30 * n)).strftime(form) for n in range(28)]
    profile = read(timed(*times))
    assert profile.hours.tolist() == [0.5] * 28
    assert profile.times == tuple(times)


@pytest.mark.parametrize(
    ("text", "noting"),
    [
        ("date,time,factor\n2024-01-01,23:30,1\n,24:00,1\n2024-01-02,0:30,1", ""),
        ("Date,Hour,factor\n1/1/2024,23.5,1\n2/1/2024,0,1\n2/1/2024,0.5,1", ""),
        ("hour,factor\n23,1\n23.5,1\n0,1", ""),
        ("Time (min),factor\n0,1\n30,1\n60,1", ""),
        ("00:00,1\n00:30,1\n01:00,1", ""),
        (timed("45292", "45292.02083333", "45292.04166667"), "count of days"),
        (timed(1704067200, 1704069000, 1704070800), "seconds since 1970"),
        (timed("2024-03-31 01:30", "2024-03-31 03:00", "2024-03-31 03:30"), "clocks"),
        (timed(*(f"2024-10-27 02:{minute}" for minute in ("00", "30", "00", "30"))), "clocks"),
        (timed("2024-10-27 02:30+02:00", "2024-10-27 02:00+01:00"), ""),
        (timed("0:00", "0:30", "1:00") + "Total;3\nMean;1\nFrom our meters", "a remark: row 5"),
    ],
)
def test_other_ways_to_give_half_hours(read, text, noting):
    assert set(read(text, noting).hours.tolist()) == {0.5}


def test_a_gap_and_a_wrong_order_are_noted(read):
    profile = read(timed("0:00", "1:00", "2:00", "5:00"), "the first in row 4")
    assert profile.hours.tolist() == [1, 1, 3, 1]
    profile = read(timed("2024-01-03", "2024-01-02", "2024-01-01"), "were sorted")
    assert (profile.factor.tolist(), profile.times[0]) == ([2, 1, 0], "2024-01-01")


def test_a_missing_day_shows_in_a_count_of_days(read):
    profile = read("day,hour,factor\n31,22,1\n31,23,1\n1,0,1\n3,0,1", "Most steps last")
    assert profile.hours.tolist() == [1, 1, 48, 1]


def test_days_or_months_must_be_said(read):
    text = timed("01/01/2023", "01/02/2023", "01/03/2023")
    with pytest.raises(dp.InputError, match=r"row 3.*could be .*--dates"):
        read(text)
    assert read(text, dates="mdy").hours.tolist() == [24] * 3
    assert read(text, "Most steps last", dates="dmy").hours[0] == 31 * 24


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (timed("2024-01-01 00:00", "2024-02-30 00:00"), "row 3.*not a date"),
        (timed("2024-01-01 00:00", "2024-01-01 25:00"), "row 3.*not a time"),
        (timed("13/01/2024", "01/14/2024"), "row 3.*order of the others"),
        (timed("1:00", "2:00", "2:00"), "row 4.*also the time of row 3"),
        (timed("1:00", "", "3:00"), "row 3.*not a time"),
        (timed(0, 15, 30), "plain numbers"),
        ("hour,factor\n0,1\n1,\n", "row 3, the cell under 'factor' is empty"),
        ("factor\n1\nn/a\n1", "row 3, 'n/a'"),
        ("factor\n1\n\n1\n1\n1\n", "Row 3 is empty"),
        ("factor\n1\n-\n1\n1\n1\n", "Row 3 is empty"),
        ("hour,factor\n0,1\n1,0,5\n", "more cells in row 3"),
        ("hour,3\n0,900\n1,800", "unlikely to be factors"),
        ("hour,7,8\n0,1,1", "only '7', '8'"),
        ("hour,3,Bus 3\n0,1,1\n1,1,1", "both for bus 3"),
        ("hour,factor\n", "no step"),
        ("Date,Load\nJan,1\nFeb,2", "row 2, the time 'Jan' is not a date"),
        ("0,1.5\n1,1.2", "add a header"),
    ],
)
def test_a_fault_is_named(read, text, message):
    with pytest.raises(dp.InputError, match=rf"^day\.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize("step_minutes", [None, 15])
@pytest.mark.parametrize("at", [0, 2, 4])
@pytest.mark.parametrize(
    ("header", "row", "missing"),
    [
        *(("factor", "1", gap) for gap in ('""', "-", "n/a", "NaN", "#N/A", "oops")),
        *(("2,3", "1,1", gap) for gap in (",", "-,-", "n/a,n/a", "1,")),
        ("Bus 2,Bus 3", "1,1", "about 1,1"),
        ("", "0.5", "nan"),
        ("", "0.5", "-"),
    ],
)
def test_a_missing_step_is_never_closed_up(read, header, row, missing, at, step_minutes):
    rows = [row] * 4
    rows.insert(at, missing)
    with pytest.raises(dp.InputError, match=rf"(?i)row {at + 1 + bool(header)}\b"):
        read("\n".join([header, *rows]).lstrip("\n") + "\n", step_minutes=step_minutes)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("factor\n\n1\n1\n1\n", "Row 2 is empty"),
        ("2,3\n1,1\n\n1,1\n1,1\n", "Row 3 is empty"),
        ("2,3\n1,1\nmeter,fault\n1,1\n", "may be a step"),
        ("step,factor\n1,1\n2,1\n4,1\n", "step '4' follows '2'"),
        (timed("0:00", "0:15", "0:45", "1:00"), "jump from '0:15' to '0:45'"),
        *((pd.Series(np.roll([np.nan, 1, 1], at)), f"Row {at} is empty") for at in range(3)),
    ],
    ids=range(8),
)
def test_other_ways_to_lose_a_step(read, source, message):
    with pytest.raises(dp.InputError, match=message):
        read(source, step_minutes=15)


@pytest.mark.parametrize(
    ("text", "noting"),
    [
        ("factor\n\n1\n\n2\n\n3\n\n", ""),
        ("2,3\n=====\n1,1\n2,2\n3,3\n\n", ""),
        ("factor\n1\n2\n3\n\n\n", "were not counted as steps"),
        ("step,factor\n1,1\n\n2,2\n1,3\n,\n", ""),
        (timed("2024-01-15 00:00", "2024-01-15 00:15", "2024-07-15 00:00"), "The times jump"),
    ],
)
def test_empty_lines_that_are_no_steps(read, text, noting):
    assert len(read(text, noting, step_minutes=15)) == 3


@pytest.mark.parametrize(
    ("header", "unit", "size"),
    [
        ("active_power_node_3,reactive_power_node_3", "MW", 1e-3),
        ("Pd3,Qd3", "kW", 1),
        ("Bus 3 P in kW,Bus 3 Q in kVAr", None, 1),
        ("节点3有功/兆瓦,节点3无功/兆乏", None, 1e-3),
        ("load_3 [kilowatts],3（ｋｖａｒｓ）", None, 1),
    ],
)
def test_a_column_a_bus_under_other_spellings(read, header, unit, size):
    rows = f"0,{700 * size},{70 * size}\n1,0,0"
    p_kw, q_kvar = read(f"hour,{header}\n{rows}", "Bus 2 has no column", unit=unit).loads(FEEDER)
    assert (p_kw[0, 2], q_kvar[0, 2]) == pytest.approx((700, 70))


def test_a_column_of_power_is_never_a_factor(read):
    with pytest.raises(dp.InputError, match=r"(?s)holds no factors.*unit='MW'"):
        read("hour,active_power_node_3\n0,0.9\n1,1.1")


def test_a_named_column(read):
    text = "time;H0-A_qload;H0-A_pload;Shops (%);3\n"
    text += "01.01.2016 00:00;0.1;0.5;20;9\n01.01.2016 00:15;0.2;1;30;9"
    for name, factors in (("H0-A_pload", [0.5, 1]), ("shops", [0.2, 0.3])):
        profile = read(text, "was not read", profile_column=name)
        assert profile.loads(FEEDER)[0] == pytest.approx(np.outer(factors, FEEDER.p_kw))
    with pytest.raises(dp.InputError, match=r"(?s)No column is called 'H0_load'.*H0-A_qload"):
        read(text, profile_column="H0_load")
