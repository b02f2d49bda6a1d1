import pickle

import numpy as np
import pytest

import distplan as dp
from tests.random_feeders import random_feeder

SMALL = {
    "buses": ["Sub", "A", "B"],
    "substations": {"Sub": 1.0},
    "kv": 10,
    "from_bus": ["Sub", "A"],
    "to_bus": ["A", "B"],
    "r_ohm": 1,
    "x_ohm": 1,
}


@pytest.mark.parametrize(
    ("name", "p_kw", "q_kvar", "ties"),
    [("ieee33", 3715, 2300, range(33, 38)), ("pge69", 3802.1, 2694.7, range(69, 74))],
)
def test_builtin_feeders_hold_their_published_totals(name, p_kw, q_kvar, ties):
    feeder = dp.read_feeder(name)
    assert (feeder.p_kw.sum(), feeder.q_kvar.sum()) == pytest.approx((p_kw, q_kvar))
    assert feeder.open_branches == tuple(ties)
    assert feeder.buses == tuple(range(1, ties[0] + 1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"to_bus": ["A", "C"]}, "Branch 2 ends at bus 'C'"),
        ({"to_bus": ["A", "A"]}, "Branch 2 joins bus A to itself"),
        ({"to_bus": ["A"]}, "differ in length"),
        ({"buses": ["Sub", "A", "B", "A"]}, "Bus A is listed more than once"),
        ({"buses": ["Sub", "A", "B", 1.5]}, "1.5 is neither"),
        ({"substations": {"X": 1.0}}, "no bus 'X'"),
        ({"substations": {}}, "at least one bus"),
        ({"substations": {"Sub": 10.0}}, "in p.u."),
        ({"r_ohm": [1, np.nan]}, "r_ohm of branch 2 is nan"),
        ({"p_kw": [0, 1]}, r"p_kw has shape \(2,\)"),
        ({"kv": [10, 0, 10]}, "kv of bus A is 0"),
        ({"max_a": np.nan}, "max_a of branch 1"),
        ({"open_at": "middle"}, "open_at"),
        ({"xy": [[0, 0]]}, "xy"),
    ],
)
def test_bad_data_is_named(change, message):
    with pytest.raises(dp.InputError, match=message):
        dp.Feeder(**SMALL | change)


def test_a_loop_is_named_along_with_a_lone_bus():
    ring = {"buses": [1, 2, 3, 4], "from_bus": [1, 2, 3], "to_bus": [2, 3, 1]}
    with pytest.raises(dp.TopologyError, match=r"1, 2, 3 form a loop.*buses 1, 2, 3, 1\..*bus 4"):
        dp.Feeder(**SMALL | ring | {"substations": {1: 1.0}})


def test_a_loop_names_only_its_own_branches():
    with pytest.raises(dp.TopologyError) as error:
        dp.read_feeder("ieee33").with_open([33, 35, 36, 37])
    named = str(error.value).split("Closed branches ")[1].split(" form")[0]
    assert sorted(map(int, named.split(", "))) == [9, 10, 11, 12, 13, 14, 34]


def test_a_path_between_substations_is_a_loop():
    with pytest.raises(dp.TopologyError, match="join substations"):
        dp.Feeder(**SMALL | {"substations": {"Sub": 1.0, "B": 1.0}})


def test_an_unknown_label_is_named():
    with pytest.raises(dp.InputError, match="no bus 34"):
        dp.read_feeder("ieee33").bus_index([2, 34])


def test_a_feeder_cannot_be_changed_from_outside():
    load = np.array([0.0, 1.0, 2.0])
    feeder = dp.Feeder(**SMALL, p_kw=load)
    load[:] = 9
    assert feeder.p_kw.tolist() == [0, 1, 2]
    with pytest.raises(ValueError, match="read-only"):
        feeder.p_kw[0] = 1
    with pytest.raises(AttributeError, match="replace"):
        feeder.p_kw = load
    with pytest.raises(dp.InputError, match="has no p_mw"):
        feeder.replace(p_mw=load)


def test_a_feeder_survives_pickling():
    feeder = random_feeder(0, rich=True, substations=2)
    copy = pickle.loads(pickle.dumps(feeder))
    np.testing.assert_array_equal(dp.power_flow(copy).vm_pu, dp.power_flow(feeder).vm_pu)


@pytest.mark.parametrize("seed", range(3))
def test_path_sums_and_subtree_sums_are_transposes(seed):
    tree = random_feeder(seed, substations=2).tree
    paths = tree.along_path(np.eye(20))
    np.testing.assert_array_equal(paths, tree.downstream(np.eye(20)).T)
    np.testing.assert_array_equal(
        paths[:, tree.fed], (paths[:, tree.parent] + np.eye(20))[:, tree.fed]
    )


def test_switching_refuses_a_loop_among_the_buses_that_it_cuts_off():
    """Programs list radial configurations by trying each set, as many open as there are ties."""
    ring = dp.Feeder(
        buses=[1, 2, 3, 4],
        substations={1: 1.0},
        kv=10,
        from_bus=[1, 2, 3, 4],
        to_bus=[2, 3, 4, 2],
        r_ohm=1.0,
        x_ohm=1.0,
        closed=[True, True, True, False],
    )
    with pytest.raises(dp.TopologyError, match="form a loop"):
        ring.with_open([1])
    assert ring.with_open([1, 2]).unserved_buses == (2, 3, 4)
    dead = ring.replace(closed=[False, True, True, True])
    assert dead.with_open([1]).unserved_buses == (2, 3, 4)
