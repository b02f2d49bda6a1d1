"""A written feeder reads back the same, and no label becomes a formula."""

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import distplan as dp
from tests.reading_cases import MATPOWER_CASES, assert_same, read

SUFFIXES = (".csv", ".tsv", ".xlsx")
AWKWARD = [
    *("=1+1", "+x", "-x", "@x", "'=x", "''", "'a", "1", 1, -4, 10**20, "1.0", "01", " a ", "", "-"),
    *("a,b", 'a"b', "a;b;1;2", "a\nb", "\ta", "Total", "# x", "Tie lines", "from", "#N/A", "=A1"),
    *("_x0041_", "１", "节点", "Note: x", "1,2,3\n4,5,6", "mpc.bus = 1", "e\u0301"),
]


def through(feeder, path):
    dp.write_feeder(feeder, path)
    return read(path, kv=None)


def everything(labels, name="all of it"):
    """A forest that uses every attribute, with a bus that has no supply."""
    rng, count = np.random.default_rng(0), len(labels)
    return dp.Feeder(
        name=name,
        buses=labels,
        branches=labels[:0:-1],
        substations={labels[2]: 1.03, labels[0]: 1.0},
        from_bus=labels[1:],
        to_bus=labels[:-1],
        closed=[at not in (1, count - 2) for at in range(count - 1)],
        open_at=rng.choice(["both", "from", "to"], count - 1),
        switchable=rng.random(count - 1) < 0.5,
        max_a=rng.choice([np.inf, 123.456], count - 1),
        tap=rng.uniform(0.9, 1.1, count - 1),
        kv=rng.choice([0.4, 10.125], count),
        xy=rng.normal(size=(count, 2)),
        **{key: rng.random(count - 1) for key in ("r_ohm", "x_ohm", "g_us", "b_us", "shift_deg")},
        **{key: rng.normal(size=count) for key in ("p_kw", "q_kvar", "shunt_kw", "shunt_kvar")},
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "source", ["ieee33", MATPOWER_CASES / "case18.m", MATPOWER_CASES / "case16ci.m"], ids=range(3)
)
def test_known_feeders(tmp_path, source, suffix):
    feeder = dp.read_feeder(source)
    assert_same(feeder, through(feeder, tmp_path / f"copy{suffix}"))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_attribute_and_awkward_labels(tmp_path, suffix):
    feeder = everything(AWKWARD, name="=name")
    assert_same(feeder, through(feeder, tmp_path / f"copy{suffix}"))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_feeder_of_one_bus(tmp_path, suffix):
    empty = dict.fromkeys(("from_bus", "to_bus", "r_ohm", "x_ohm"), ())
    feeder = dp.Feeder(buses=["a"], substations={"a": 1}, kv=1.125, p_kw=3, **empty)
    assert_same(feeder, through(feeder, tmp_path / f"copy{suffix}"))


@pytest.mark.slow
@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    labels=st.lists(
        st.text("'=-+#%*/ \t\n\",;|.01aAe注，１", max_size=4) | st.sampled_from(AWKWARD),
        min_size=4,
        max_size=6,
        unique=True,
    ),
    suffix=st.sampled_from(SUFFIXES),
)
def test_any_labels(tmp_path_factory, labels, suffix):
    feeder = everything(labels, name=labels[0])
    assert_same(feeder, through(feeder, tmp_path_factory.getbasetemp() / f"labels{suffix}"))


def test_a_plain_feeder_is_a_plain_table(tmp_path):
    dp.write_feeder(dp.read_feeder("pge69"), tmp_path / "pge69.csv")
    frame = pd.read_csv(tmp_path / "pge69.csv")
    assert " ".join(frame.columns) == "branch from to r_ohm x_ohm status p_kw q_kvar kv"
    assert frame.p_kw.sum() == pytest.approx(dp.read_feeder("pge69").p_kw.sum())


def test_no_label_is_a_formula(tmp_path):
    feeder = everything(["=1+1", "+a", "@b", "-c", " =d"])
    dp.write_feeder(feeder, tmp_path / "a.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "a.xlsx").active for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    dp.write_feeder(feeder, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        assert [row["bus"] for row in csv.DictReader(file)] == [f"'{bus}" for bus in feeder.buses]


def test_refusals_leave_no_file(tmp_path):
    with pytest.raises(dp.InputError, match=r"end it in \.csv"):
        dp.write_feeder(dp.read_feeder("ieee33"), tmp_path / "a.dss")
    with pytest.raises(dp.InputError, match="cannot hold the label"):
        dp.write_feeder(everything(["a\x1b", "b", "c", "d"]), tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())
