import numpy as np

import distplan as dp
from distplan.papers.xie import PAPER, standings, tables
from distplan.papers.xie import figures as xie
from distplan.papers.xie.readings import SETTINGS
from distplan.studies.reconfiguration.inputs import sample_day
from distplan.studies.reconfiguration.model import operate

DAY = sample_day(dp.read_feeder("ieee33"), SETTINGS)


def test_each_generator_is_drawn_in_the_panel_of_its_kind():
    wind, sun, _ = xie.outputs(DAY).axes
    drawn = np.column_stack([line.get_ydata() for line in (*wind.lines, *sun.lines)])
    assert np.array_equal(drawn, DAY.initial_kw)
    assert [line.get_label() for line in sun.lines] == ["PV1, bus 17", "PV2, bus 21"]


def test_each_reading_is_drawn_with_its_kind_of_dispatch():
    parts, gains = np.array([0.2, 0.5, 0.9]), np.array([9.0, 4.0, 0.0])
    worst, every = xie.later_gains(parts, gains, np.array([True, False, True])).axes[0].lines
    assert worst.get_xydata().tolist() == [[20, 9], [90, 0]]
    assert every.get_xydata().tolist() == [[50, 4]]


def test_a_switch_has_a_bar_for_each_hour_that_it_is_open():
    schedule = np.repeat([[32, 33, 34, 35, 36], [6, 33, 34, 35, 36]], [5, 19], axis=0)
    ax = xie.open_switches(operate(DAY, schedule, DAY.initial_kw), [6, 32, 33]).axes[0]
    assert [len(bars.get_paths()) for bars in ax.collections] == [19, 5, 24]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["7", "33", "34"]


def test_nine_curves_in_ten_lie_wholly_within_the_band():
    judged = standings(PAPER)
    axes = xie.lowest_voltages(PAPER.rebuild(PAPER.settings).cases["ieee33"], judged).axes
    for ax, when in zip(axes, ("before", "after"), strict=True):
        heights = ax.collections[0].get_paths()[0].vertices[:, 1]
        least = judged.values(f"lowest-{when}-33")
        greatest = least + judged.values(f"range-{when}-33")
        assert 0.9 <= np.mean((heights.min() <= least) & (greatest <= heights.max())) < 0.96


def test_a_configuration_is_drawn_as_pruned_unless_its_bound_is_below_the_cost_in_hand():
    ax = xie.pruning(["a", "b", "c"], np.array([5.0, 1, 4]), np.array([6.0, 2, 7]), 4.0).axes[0]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["b", "c", "a"]
    assert [line.get_ydata().tolist() for line in ax.lines[1:3]] == [[1], [4, 5]]


def test_a_table_says_when_its_schedule_breaks_a_limit():
    for floor, is_broken in (0.9, False), (0.97, True):
        case = PAPER.rebuild(PAPER.settings.replace(min_vm_pu=floor)).cases["ieee33"]
        for table in tables.switches(case), tables.savings(case):
            assert ("Voltage is below 0.97" in table.rich) == is_broken
