"""Hosting capacity, against pandapower, a closed form, and plain power flows."""

import numpy as np
import pytest

import distplan as dp
from distplan.flow import Profile
from tests.random_feeders import random_feeder, solved_by_pandapower

SIGNS = {"pv": -1, "load": 1, "cars": 1}


def rated(seed, buses=14, **options):
    """Ratings from a little under the present current to several times it."""
    feeder = random_feeder(seed, buses, **options)
    spare = np.random.default_rng(seed).uniform(0.97 if seed % 2 else 1.2, 6, len(feeder.branches))
    return feeder.replace(max_a=spare * dp.power_flow(feeder).current_a)


def breaks(feeder, p_kw, q_kvar, added_kw, added_kvar, low, high):
    """For each row of loads, whether the addition breaks a limit or worsens a broken one."""
    before = dp.power_flow(feeder, p_kw, q_kvar)
    after = dp.power_flow(feeder, p_kw + added_kw, q_kvar + added_kvar)
    too_high = after.vm_pu > np.maximum(before.vm_pu + 1e-7, high)
    too_low = after.vm_pu < np.minimum(before.vm_pu - 1e-7, low)
    overloaded = after.current_a > np.maximum(before.current_a * (1 + 1e-6), feeder.max_a)
    return (too_high | too_low).any(axis=-1) | overloaded.any(axis=-1) | ~after.converged


@pytest.mark.parametrize("of", ["pv", "load"])
def test_by_pandapower_a_hundredth_less_fits_and_a_hundredth_more_does_not(of):
    feeder = rated(0, 8, drop_pu=0.03)
    feeder = feeder.replace(max_a=np.where(feeder.ends[:, 1] == 7, 0.5 * feeder.max_a, np.inf))
    hosting = dp.hosting_capacity(feeder, of)
    assert len(set(hosting.limit[1:])) == 2, "both voltage and current should bind somewhere"
    for bus in range(1, 8):
        for share, fits in (0.99, True), (1.01, False):
            added = SIGNS[of] * share * hosting.capacity_kw[bus] * (np.arange(8) == bus)
            net = solved_by_pandapower(feeder.replace(p_kw=feeder.p_kw + added))
            vm_pu, current_a = net.res_bus.vm_pu.to_numpy(), 1e3 * net.res_line.i_ka.to_numpy()
            outside = {"overvoltage": vm_pu > 1.05, "undervoltage": vm_pu < 0.95}
            outside["overload"] = current_a > feeder.max_a
            assert fits != any(where.any() for where in outside.values())
        row = hosting.at(bus)
        labels = feeder.branches if row["limit"] == "overload" else feeder.buses
        assert outside[row["limit"]][labels.index(row["element"])]


@pytest.mark.parametrize("seed", range(24))
def test_every_size_below_the_capacity_fits_and_the_next_does_not(seed):
    feeder = rated(seed, rich=True, substations=1 + seed % 2, drop_pu=0.02 + 0.01 * (seed % 7))
    if seed % 3 == 0:  # With a high reactance, the voltage rises with PV and then falls again.
        feeder = feeder.replace(max_a=np.inf, r_ohm=0.4 * feeder.r_ohm)
    of, power_factor = ("pv", "pv", "load")[seed // 3 % 3], (1.0, 0.95)[seed // 12]
    hosting = dp.hosting_capacity(feeder, of, min_vm_pu=0.92, power_factor=power_factor)
    for bus in feeder.tree.fed:
        sizes = np.append(np.linspace(0, 1, 60), 1.001) * hosting.capacity_kw[bus]
        sizes[-1] = sizes[-1] or 100
        added = np.outer(sizes, np.arange(14) == bus)
        kvar = added * np.tan(np.arccos(power_factor))
        broken = breaks(feeder, feeder.p_kw, feeder.q_kvar, SIGNS[of] * added, kvar, 0.92, 1.05)
        assert broken.tolist() == [False] * 60 + [True]


@pytest.mark.parametrize("b_us", [0.0, 900.0], ids=["ratings merge", "ratings do not"])
@pytest.mark.parametrize("of", ["pv", "load"])
def test_of_two_lines_in_parallel_the_one_that_fills_first_binds(of, b_us):
    lines = {"from_bus": [0, 0, 1], "to_bus": [1, 1, 2], "branches": ["old", "new", "spur"]}
    lines |= {"r_ohm": [0.4, 0.1, 0.2], "x_ohm": 0.2, "b_us": [0, b_us, 0], "max_a": [60, 90, 400]}
    feeder = dp.Feeder(buses=range(3), substations={0: 1}, kv=10, p_kw=[0, 200, 300], **lines)
    row = dp.hosting_capacity(feeder, of).at(2)
    p_kw = feeder.p_kw + np.array([0, 0, SIGNS[of] * row["capacity_kw"]])
    loading = dp.power_flow(feeder, p_kw).current_a / feeder.max_a
    assert 0.999 < loading.max() <= 1
    assert (row["limit"], row["element"]) == ("overload", "new") and loading.argmax() == 1


def two_buses(**more):
    lines = {"from_bus": ["a"], "to_bus": ["b"], "r_ohm": 2.0, "x_ohm": 0.0}
    return dp.Feeder(buses=["a", "b", "c"], substations={"a": 1}, kv=10, **lines | more)


def test_a_resistive_line_gives_the_closed_forms():
    # P = V (V0 - V) / R, which is greatest at half the voltage.
    feeder, base_kw = two_buses(), 1e3 * 10**2 / 2
    cases = [
        ("pv", {}, 1.05 * 0.05, "overvoltage"),
        ("load", {}, 0.95 * 0.05, "undervoltage"),
        ("load", {"min_vm_pu": 0}, 0.25, "collapse"),
    ]
    for of, limits, share, limit in cases:
        hosting = dp.hosting_capacity(feeder, of, **limits)
        assert hosting.capacity_kw.tolist() == pytest.approx([np.inf, share * base_kw, 0], rel=2e-4)
        assert hosting.limit == ("none", limit, "unserved")


def test_a_coupler_with_no_rating_sets_no_limit():
    assert dp.hosting_capacity(two_buses(r_ohm=0.0)).at("b")["capacity_kw"] == np.inf


def test_a_feeder_that_is_too_low_takes_no_load_but_takes_pv_and_says_so():
    feeder = dp.read_feeder("ieee33")
    load, pv = dp.hosting_capacity(feeder, "load"), dp.hosting_capacity(feeder, "pv")
    assert not load.capacity_kw[1:].any() and pv.capacity_kw.min() > 1000
    assert "below 0.95 p.u. at bus 6" in load.notes[0]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("steps", [5, 150])
def test_over_a_profile_the_allowed_hours_are_kept_and_used(seed, steps):
    feeder, rng = rated(seed, rich=True, drop_pu=0.04), np.random.default_rng(seed)
    of, share = ("pv", "cars", "load")[seed % 3], (0.0, 0.1, 0.3, 0.02)[seed % 4]
    shape = rng.random(steps) * (np.arange(steps) % 4 > 0)
    hours = rng.choice([0.25, 1.0, 3.0], steps)
    factors = {"bus_factors": {5: rng.uniform(0, 2, steps)}, "pv_pu": shape, "charging_pu": shape}
    profile = Profile(rng.uniform(0.2, 1.1, steps), hours=hours, **factors)
    hosting = dp.hosting_capacity(feeder, of, profile=profile, allowed_share=share, min_vm_pu=0.9)
    unit = SIGNS[of] * (np.ones(steps) if of == "load" else shape)
    for bus in feeder.tree.fed:
        kw = hosting.capacity_kw[bus]
        added = (np.outer(size * unit, np.arange(14) == bus) for size in (kw, 1.001 * kw or 100))
        at, past = (breaks(feeder, *profile.loads(feeder), each, 0, 0.9, 1.05) for each in added)
        assert hours[at].sum() <= share * hours.sum() < hours[past].sum()
        assert past[profile.times.index(hosting.at(bus)["time"])]


def test_existing_pv_follows_the_sun_and_not_the_load():
    feeder = two_buses(p_kw=[0, 100 - 900, 0], pv_kw=[0, 900, 0])
    profile = Profile([3.0, 1.0], pv_pu=[0.0, 0.5])
    assert profile.loads(feeder)[0][:, 1].tolist() == [300, 100 - 450]
    assert Profile([3.0]).loads(feeder)[0][0, 1] == 300 - 900
    capacity_kw = dp.hosting_capacity(feeder, profile=profile).at("b")["capacity_kw"]
    assert capacity_kw == pytest.approx((2625 + 100) / 0.5 - 900, rel=2e-4)


def test_one_site_gives_the_buses_own_capacities_weighted_by_their_load():
    feeder = rated(2, drop_pu=0.03)
    hosting = dp.hosting_capacity(feeder)
    curve = hosting.risk_curve(placements=2000, sites=1)
    weights = feeder.p_kw[1:] / feeder.p_kw[1:].sum()
    true = (hosting.capacity_kw[1:] < curve.total_kw[:, None]) @ weights
    assert np.mean((curve.low <= true + 1e-12) & (true - 1e-12 <= curve.high)) > 0.8
    assert np.abs(curve.risk - true).max() < 0.04
    assert curve.penetration == pytest.approx(curve.total_kw / feeder.p_kw.sum())
    assert np.mean(curve.capacities_kw < curve.total_at(0.3)) <= 0.3


def test_parts_at_one_bus_add_up():
    hosting = dp.hosting_capacity(two_buses(p_kw=10))
    assert hosting.risk_curve(sites=7).total_at(0) == pytest.approx(2635, rel=2e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"of": "wind"}, "pv, load"),
        ({"min_vm_pu": 95}, "rising"),
        ({"power_factor": 0}, "power factor"),
        ({"allowed_share": 0.1}, "needs a profile"),
        ({"allowed_share": 5, "profile": Profile([1, 1])}, "0.01 for one in a hundred"),
        ({"profile": Profile([1, 1], pv_pu=0)}, "0 in every step"),
        ({"profile": "year.csv"}, "read_profile"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(dp.InputError, match=message):
        dp.hosting_capacity(two_buses(), **arguments)


def test_a_feeder_with_no_power_flow_has_no_capacity():
    with pytest.raises(dp.ConvergenceError, match="before anything is added"):
        dp.hosting_capacity(two_buses(p_kw=1e5))
