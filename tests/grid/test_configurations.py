from itertools import combinations, product

import numpy as np
import pytest

from distplan import Feeder, InputError
from distplan.grid import builtin_feeder
from distplan.grid.configurations import (
    count_configurations,
    fundamental_loops,
    is_radial,
    radial_configurations,
    switching_of,
)
from tests.switching_feeders import awkward_feeder, brute_force


def from_pairs(pairs, closed_count):
    start, end = zip(*pairs, strict=True)
    return Feeder(
        buses=sorted({*start, *end}),
        substations={0: 1.0},
        kv=10,
        from_bus=start,
        to_bus=end,
        r_ohm=1,
        x_ohm=1,
        closed=np.arange(len(pairs)) < closed_count,
    )


@pytest.mark.parametrize("seed", range(20))
def test_count_list_check_and_loops_agree_with_brute_force(seed):
    feeder = awkward_feeder(seed, buses=8)
    expected = list(brute_force(feeder))
    assert count_configurations(feeder) == len(expected)
    assert list(map(tuple, radial_configurations(feeder))) == expected

    rows = np.array(list(combinations(range(len(feeder.branches)), len(expected[0]))))
    assert list(map(tuple, rows[is_radial(feeder, rows[:, ::-1])])) == expected

    held = tuple(switching_of(feeder).held_open)
    coded = {tuple(sorted(held + choice)) for choice in product(*fundamental_loops(feeder))}
    assert coded >= set(expected)


@pytest.mark.parametrize(("name", "count"), [("ieee33", 50_751), ("pge69", 407_924)])
def test_built_in_feeders_agree_with_the_laplacian(name, count):
    feeder = builtin_feeder(name)
    incidence = np.diff(np.eye(len(feeder.buses))[feeder.ends], axis=1)[:, 0, 1:]
    assert round(np.linalg.det(incidence.T @ incidence)) == count_configurations(feeder) == count
    rows = radial_configurations(feeder)
    assert (np.diff(rows @ 100 ** np.arange(4, -1, -1)) > 0).all()
    assert is_radial(feeder, rows[::7]).all()
    assert np.array_equal(radial_configurations(feeder, start=777, stop=9000), rows[777:9000])


def test_a_complete_graph_gives_cayleys_number_exactly_and_is_not_listed():
    feeder = from_pairs(list(combinations(range(17), 2)), 16)
    assert count_configurations(feeder) == 17**15
    with pytest.raises(InputError, match="too many to list"):
        radial_configurations(feeder)


def test_more_ties_than_fit_a_machine_word():
    rows = radial_configurations(from_pairs([(0, 1)] * 70, 1))
    assert [set(range(70)) - set(row) for row in rows] == [{i} for i in range(69, -1, -1)]


def test_a_feeder_with_no_ties_has_one_configuration():
    feeder = from_pairs([(0, 1), (1, 2)], 2)
    assert radial_configurations(feeder).shape == (1, 0)
    assert is_radial(feeder, [[]]).tolist() == [True]


def test_a_loop_is_listed_in_the_order_of_a_walk():
    assert (fundamental_loops(builtin_feeder("ieee33"))[1] + 1).tolist() == [
        34,
        14,
        13,
        12,
        11,
        10,
        9,
    ]


@pytest.mark.parametrize("rows", [[6, 8], [[0.5]], [[-1]], [[37]], [[1], [1, 2]], [["7"]]])
def test_bad_open_sets_are_refused(rows):
    with pytest.raises(InputError, match="open_sets"):
        is_radial(builtin_feeder("ieee33"), rows)
