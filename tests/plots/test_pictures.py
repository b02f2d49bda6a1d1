"""A report's drawings: what stands out on a large feeder, and where the tooltips lie."""

from xml.etree import ElementTree

import numpy as np
import pytest

import distplan as dp
from distplan.grid import Limits, Marker
from distplan.plots._layout import lay_out
from distplan.plots.pictures import run_pictures
from distplan.studies.outcome import Outcome
from tests.plots.test_feeders import forest

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def run():
    before = forest(90, 1, roots=2, ties=4)
    tie = np.flatnonzero(~before.closed)[0]
    closed = before.closed.copy()
    closed[[tie, before.tree.branch[before.ends[tie].max()]]] = True, False
    max_a = np.where(np.arange(len(closed)) == 5, 0.01, 500)
    before = before.replace(max_a=max_a)
    flows = {"before": dp.power_flow(before), "after": dp.power_flow(before.replace(closed=closed))}
    words = dict.fromkeys(("objective_name", "objective_unit", "scope", "state"), "")
    markers = (Marker(40, "pv", "450 kW"),)
    return Outcome(objective=0, optimality="proved", plan={}, markers=markers, **flows, **words)


@pytest.fixture(scope="module")
def pictures(run):
    return run_pictures(run, Limits(0.95, 1.05))


def test_a_large_feeder_names_what_the_plan_does_and_no_other_open_branch(run, pictures):
    before, after = (set(flow.feeder.open_branches) for flow in (run.before, run.after))
    (opened,), (closed,) = after - before, before - after
    texts = {text.text for text in ElementTree.fromstring(pictures[0].svg).iter(f"{SVG}text")}
    callouts = {text for text in texts if " " in text and any(map(str.isdigit, text))}
    assert callouts == {f"open {opened}", f"close {closed}", "6 overloaded", "40: 450 kW"}
    tip = next(line.text for line in pictures[0].lines if f"Branch {closed}," in line.text)
    assert "open before, closed after" in tip and "Loading of 500 A: 0.0 % before" in tip


def test_every_bus_has_a_tooltip_with_its_values(run, pictures):
    tips = {dot.text.split()[1]: dot.text for dot in pictures[0].dots if dot.text[:3] == "Bus"}
    assert len(tips) == 90
    assert f"{run.after.vm_pu[40]:.4f} p.u." in tips["40"] and "PV, 450 kW" in tips["40"]


@pytest.mark.parametrize("which", [0, 1], ids=["diagram", "voltages"])
def test_each_tooltip_lies_on_a_mark_of_the_picture(pictures, which):
    marks = ElementTree.fromstring(pictures[which].svg).iter(f"{SVG}use")
    drawn = np.array([(mark.get("x"), mark.get("y")) for mark in marks if mark.get("x")], float)
    assert pictures[which].dots
    for dot in pictures[which].dots:
        place = np.array(dot.path[1:-2].split(), float)
        assert np.abs(drawn - place).max(axis=1).min() < 0.1


def test_branches_in_parallel_are_drawn_apart_on_a_map():
    lines = {"from_bus": [0, 1], "to_bus": [1, 0], "r_ohm": 1, "x_ohm": 1}
    feeder = dp.Feeder(buses=[0, 1], substations={0: 1}, kv=10, xy=[(0, 0), (5, 0)], **lines)
    one, other = lay_out(feeder, tidy=True)[1]
    assert one[1][1] == -other[1][1] != 0


@pytest.mark.parametrize("seed", range(4))
def test_no_stub_lands_on_another_bus(seed):
    xy, _ = lay_out(forest(200, seed, roots=2, chain=0.5), tidy=True)
    assert (xy[:, 1] % 1).any() and len(np.unique(xy, axis=0)) == len(xy)
