from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import FrozenInstanceError
from multiprocessing import get_context

import numpy as np
import pytest

import distplan as dp
from distplan.grid import Limits
from distplan.grid.configurations import radial_configurations
from distplan.studies.switching._enumerate import enumerate_best
from distplan.studies.switching._ranking import score, winner
from tests.switching_feeders import awkward_feeder, brute_force

IEEE33 = dp.read_feeder("ieee33")
BOTH_METHODS = pytest.mark.parametrize("max_listed", [None, 0], ids=["proof", "search"])


def scaled(feeder, factor):
    return feeder.replace(p_kw=factor * feeder.p_kw, q_kvar=factor * feeder.q_kvar)


def ring(**changes):
    """Bus 1 feeds 2, 3 and 4 in a row, and a tie from 4 leads back to it."""
    arguments = {
        "buses": [1, 2, 3, 4],
        "substations": {1: 1.0},
        "kv": 10,
        "from_bus": [1, 2, 3, 4],
        "to_bus": [2, 3, 4, 1],
        "r_ohm": 1,
        "x_ohm": 1,
        "p_kw": [0, 500, 400, 900],
        "closed": [1, 1, 1, 0],
    }
    return dp.Feeder(**(arguments | changes))


@pytest.mark.parametrize(
    ("name", "count", "loss_kw", "opened"),
    [
        ("ieee33", 50_751, 139.551, (7, 9, 14, 32, 37)),
        pytest.param("pge69", 407_924, 98.605, (14, 58, 61, 69, 70), marks=pytest.mark.slow),
    ],
)
def test_proves_the_known_optimum(name, count, loss_kw, opened):
    best = dp.reconfigure(dp.read_feeder(name))
    assert (best.open_branches, best.optimality, best.configurations) == (opened, "proved", count)
    assert best.loss_kw == pytest.approx(loss_kw, abs=5e-4)
    assert (best.bound_kw, best.gap, best.feasible) == (best.loss_kw, 0, True)


def test_the_result_says_what_to_switch_and_cannot_be_changed():
    best = dp.reconfigure(IEEE33)
    assert (best.to_open, best.to_close) == ((7, 9, 14, 32), (33, 34, 35, 36))
    assert best.loss_before_kw == pytest.approx(202.677, abs=5e-4)
    assert dp.power_flow(best.feeder).loss_kw == best.loss_kw
    assert "139.551 kW with 7, 9, 14, 32, 37 open, proved" in repr(best)
    with pytest.raises(FrozenInstanceError):
        best.optimality = "bounded"


@pytest.mark.parametrize("seed", range(16))
def test_the_proof_agrees_with_brute_force(seed):
    feeder = awkward_feeder(seed, buses=8, shunts=seed % 2)
    low, high = (0.97, 1.04) if seed % 4 > 1 else (0.5, 1.5)

    def rank(candidate):
        flow = dp.power_flow(candidate)
        overload = (flow.current_a / feeder.max_a).max() - 1
        breaches = np.maximum([low - flow.min_vm_pu, flow.max_vm_pu - high, overload], 0)
        return round(breaches.sum(), 9), flow.loss_kw

    violation, loss_kw = min(map(rank, brute_force(feeder).values()))
    best = dp.reconfigure(feeder, min_vm_pu=low, max_vm_pu=high)
    assert best.loss_kw == pytest.approx(loss_kw, rel=1e-6)
    assert (best.feasible, best.optimality) == (violation == 0, "proved")


@BOTH_METHODS
def test_equal_losses_go_to_the_fewest_operations_and_then_the_last_branch(max_listed):
    idle_middle = ring(p_kw=[0, 500, 0, 500])
    for start, expected in ((4, 3), (1, 3), (2, 2), (3, 3)):
        best = dp.reconfigure(idle_middle.with_open([start]), max_listed=max_listed)
        assert best.open_branches == (expected,)


@BOTH_METHODS
def test_each_kind_of_limit_moves_the_answer(max_listed):
    def opened(feeder, **limits):
        best = dp.reconfigure(feeder, max_listed=max_listed, **limits)
        assert best.feasible
        return best.open_branches

    assert opened(ring()) == (3,)
    assert opened(ring(switchable=[1, 1, 0, 1])) == (2,)
    assert opened(ring(max_a=[40, np.inf, np.inf, np.inf])) == (2,)
    assert opened(IEEE33, min_vm_pu=0.94) == (7, 9, 14, 28, 32)
    exporting = ring(p_kw=[0, 500, -900, 900])
    free = dp.reconfigure(exporting.replace(r_ohm=[1, 1, 1, 0.1], x_ohm=0))
    assert free.flow.max_vm_pu > 1.001
    assert opened(free.before.feeder, max_vm_pu=free.flow.max_vm_pu - 1e-4) != free.open_branches


@BOTH_METHODS
def test_with_nothing_feasible_it_gives_the_nearest_and_names_the_limits(max_listed):
    best = dp.reconfigure(IEEE33, min_vm_pu=0.96, bound=True, max_listed=max_listed)
    assert best.open_branches == (7, 9, 14, 28, 32)
    assert best.broken_limits == ("Bus 32 is at 0.94129 p.u., below 0.96.",)
    assert (best.feasible, best.bound_kw, best.gap) == (False, None, None)
    assert "nearest" in best.note
    high, rating = dp.reconfigure(ring(max_a=5), max_vm_pu=0.99).broken_limits
    assert high.startswith("Bus 1 is at 1.00000") and rating.endswith("rating of 5 A.")


@BOTH_METHODS
def test_a_start_that_diverges_never_wins(max_listed):
    best = dp.reconfigure(scaled(IEEE33, 5.2), max_listed=max_listed)
    assert np.isnan(best.loss_before_kw) and "no solution" in best.note
    assert best.flow.converged and best.open_branches == (7, 9, 14, 28, 32)
    with pytest.raises(dp.ConvergenceError, match="total load of 74300 kW"):
        dp.reconfigure(scaled(IEEE33, 20), max_listed=max_listed)


@BOTH_METHODS
def test_shedding_load_is_never_a_saving(max_listed):
    best = dp.reconfigure(IEEE33.with_open([2, *IEEE33.open_branches]), max_listed=max_listed)
    assert best.loss_before_kw < best.loss_kw == pytest.approx(139.551, abs=5e-4)
    assert best.feeder.unserved_buses == () and "is now served" in best.note


@BOTH_METHODS
def test_a_bus_out_of_reach_is_reported(max_listed):
    best = dp.reconfigure(ring(buses=[1, 2, 3, 4, 5], p_kw=[0, 5, 4, 9, 70]), max_listed=max_listed)
    assert best.open_branches == (3,)
    assert "bus 5: 70 kW stays unserved" in best.note


@BOTH_METHODS
@pytest.mark.parametrize(
    ("feeder", "why"),
    [
        (ring(from_bus=[1, 2, 3], to_bus=[2, 3, 4], closed=True), "has no ties"),
        (ring(from_bus=[], to_bus=[], closed=True), "has no ties"),
        (ring(switchable=[1, 1, 1, 0]), "No tie that has a switch"),
        (ring(switchable=[0, 0, 0, 1]), "No tie shares its loop"),
    ],
)
def test_with_one_configuration_it_gives_that_back_and_says_why(feeder, why, max_listed):
    best = dp.reconfigure(feeder, max_listed=max_listed, bound=True)
    assert (best.open_branches, best.optimality) == (feeder.open_branches, "proved")
    assert why in best.note


@pytest.mark.parametrize("seed", range(8))
def test_the_answer_does_not_depend_on_shards_or_pruning(seed):
    feeder = awkward_feeder(seed, buses=12, shunts=False)
    feeder = scaled(feeder, np.arange(12) % 2)  # Idle buses make ties.
    limits = Limits(0.97 + 0.01 * (seed % 4))
    everything = score(feeder, radial_configurations(feeder), limits)
    expected = winner(feeder, everything)
    with ThreadPoolExecutor(2) as pool:
        for rival, size in ((expected, 50), (everything.take(slice(1)), 130)):
            found = winner(feeder, enumerate_best(feeder, limits, rival, pool, size))
            assert np.array_equal(found.rows, expected.rows)


@pytest.mark.slow
def test_shards_run_in_other_processes():
    feeder = dp.read_feeder("pge69")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert dp.reconfigure(feeder, executor=pool).open_branches == (14, 58, 61, 69, 70)


@pytest.mark.parametrize(
    "options",
    [
        {"min_vm_pu": 95},
        {"min_vm_pu": np.nan},
        {"max_vm_pu": "1.05"},
        {"max_vm_pu": 0.9, "min_vm_pu": 0.95},
        {"seed": -1},
        {"max_listed": 1.5},
        {"executor": 4},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(dp.InputError, match=next(iter(options))):
        dp.reconfigure(IEEE33, **options)


def test_a_name_is_not_a_feeder():
    with pytest.raises(dp.InputError, match="read_feeder"):
        dp.reconfigure("ieee33")
