from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import distplan as dp
from distplan import Device, Plan
from distplan.experiments import one_feeder
from distplan.experiments.one_feeder import Common, Year
from distplan.experiments.one_feeder.summaries import demand_bands, loaded, weather_settings
from distplan.flow.plans import net_loads
from distplan.uncertainty.measured import weather_year

COMMON = Common()
YEAR = Year(COMMON)
FEEDER = COMMON.feeder
AS_BUILT, TEXTBOOK = (33, 34, 35, 36, 37), (7, 9, 14, 32, 37)
STATIONS_KW = dict.fromkeys((2, 12, 30), 200.0)
_BUILT = Plan.of(station=STATIONS_KW, wind={18: 750.0}, pv={18: 250.0, 29: 1000.0})
EVERYTHING = Plan(
    [*_BUILT.devices, Device("wind", 32, 500.0, q_kvar=np.linspace(-100, 300, 8760))],
    schedule=(AS_BUILT,) * 7 + (TEXTBOOK,) * 12 + (AS_BUILT,) * 5,
)


def hour_by_hand(hour, cars):
    """The flow of EVERYTHING in one hour, with each device added on its own."""
    home_kw, public_kw = YEAR.charging_kw(cars)[:, hour]
    p_kw = FEEDER.p_kw * (YEAR.load_pu[hour] + home_kw / 3715)
    q_kvar = FEEDER.q_kvar * YEAR.load_pu[hour]
    for bus in (2, 12, 30):
        p_kw[bus - 1] += public_kw / 3
    p_kw[17] -= 750 * YEAR.wind_pu[hour] + 250 * YEAR.pv_pu[hour]
    p_kw[31] -= 500 * YEAR.wind_pu[hour]
    p_kw[28] -= 1000 * YEAR.pv_pu[hour]
    q_kvar[31] -= -100 + 400 * hour / 8759
    return dp.power_flow(
        FEEDER.with_open(TEXTBOOK if 7 <= hour % 24 < 19 else AS_BUILT), p_kw, q_kvar
    )


def test_wind_is_taken_to_the_hub():
    assert YEAR.wind_m_s == pytest.approx(1.38950 * weather_year().wind_m_s.ravel(), rel=1e-5)


def test_the_fleet_draws_the_energy_that_its_driving_uses():
    mean_km = stats.lognorm(0.88, scale=np.exp(3.2)).mean()
    expected_kwh = 2000 * 365 * mean_km * 0.15 / 0.9 * np.array([0.8, 0.2])
    assert YEAR.charging_kw(2000).sum(axis=1) == pytest.approx(expected_kwh, rel=0.01)


def test_a_larger_fleet_never_draws_less():
    loads = np.array([YEAR.charging_kw(cars) for cars in (0, 1, 99, 100, 101, 250, 300)])
    assert not loads[0].any()
    assert (np.diff(loads, axis=0) >= 0).all()
    assert (np.diff(loads.sum(axis=(1, 2))) > 0).all()


def test_a_fleet_depends_on_the_draw_and_not_on_what_was_asked_before():
    YEAR.charging_kw(900)
    assert np.array_equal(Year(COMMON).charging_kw(150), YEAR.charging_kw(150))
    assert not np.array_equal(Year(COMMON, 1).charging_kw(150), YEAR.charging_kw(150))


def test_the_planning_hour_is_exceeded_as_often_as_allowed():
    demand_kw = YEAR.usual_demand_kw
    assert (demand_kw > demand_kw[YEAR.planning_hour]).sum() == COMMON.allowed_hours == 87


def test_the_fitted_weather_has_the_moments_of_the_year():
    fit = weather_settings(YEAR)
    wind = stats.weibull_min(fit["weibull_shape"], scale=fit["weibull_scale_m_s"])
    sun = stats.beta(fit["sun_alpha"], fit["sun_beta"])
    for law, series in (wind, YEAR.wind_m_s), (sun, YEAR.pv_pu):
        assert (law.mean(), law.std()) == pytest.approx((series.mean(), series.std()), rel=1e-3)


def test_the_bands_share_out_the_year_by_net_demand():
    bands = demand_bands(EVERYTHING, YEAR, 5)
    hours = np.concatenate(bands)
    assert [len(band) for band in bands] == [1752] * 5
    assert sorted(hours) == list(range(8760))
    net_kw = YEAR.usual_demand_kw - 1250 * (YEAR.wind_pu + YEAR.pv_pu)
    assert np.diff(net_kw[hours]).min() > -1e-5


def test_a_study_is_shown_the_loads_that_the_year_solves():
    plan, hour = Plan.of(station=STATIONS_KW), 4000
    shown = loaded(FEEDER, plan, YEAR.load_pu[hour], *YEAR.charging_kw(700)[:, hour])
    p_kw, q_kvar = net_loads(FEEDER, plan, YEAR.scenarios(plan, 700)[[hour]])
    assert shown.p_kw == pytest.approx(p_kw[0], abs=1e-4)
    assert shown.q_kvar == pytest.approx(q_kvar[0], abs=1e-4)


def test_hours_of_the_year_agree_with_single_flows():
    record = one_feeder.run_year(EVERYTHING, YEAR, 1234)
    for hour in (6, 7, 18, 19, *np.random.default_rng(0).integers(8760, size=20)):
        flow = hour_by_hand(hour, 1234)
        found = record.loss_kw[hour], record.min_vm_pu[hour], record.max_vm_pu[hour]
        assert found == pytest.approx((flow.loss_kw, flow.min_vm_pu, flow.max_vm_pu), rel=1e-6)


def test_energy_balances_over_the_year():
    record = one_feeder.run_year(EVERYTHING, YEAR, 2000)
    used_kwh = 3715 * YEAR.load_pu.sum() + YEAR.charging_kw(2000).sum() + 1000 * record.loss_mwh
    made_kwh = 1250 * (YEAR.wind_pu.sum() + YEAR.pv_pu.sum())
    assert record.supply_kw.sum() + made_kwh == pytest.approx(used_kwh, rel=1e-7)


def assert_count_is_right(plan, year):
    cars = one_feeder.cars_hosted(plan, year)
    at, above = (
        (one_feeder.run_year(plan, year, n).min_vm_pu < 0.93).sum() for n in (cars, cars + 1)
    )
    assert at <= year.common.allowed_hours < above


@pytest.mark.parametrize(("plan", "risk"), [(Plan(), 0), (Plan(), 0.01), (EVERYTHING, 0.002)])
def test_the_count_holds_and_one_more_car_does_not(plan, risk):
    assert_count_is_right(plan, Year(replace(COMMON, risk=risk)))


def test_a_feeder_that_fails_with_no_car_hosts_none():
    assert one_feeder.cars_hosted(Plan(), Year(replace(COMMON, band_pu=0.01))) == 0


def test_an_hour_with_no_solution_counts_as_too_low():
    record = one_feeder.run_year(
        Plan([Device("capacitor", 18, q_kvar=-1e5)]), YEAR, 0, np.arange(3)
    )
    assert np.isnan(record.min_vm_pu).all()
    assert record.low.all()


@pytest.fixture(scope="module")
def steps():
    steps = {"stations": one_feeder.site_stations(Plan(), YEAR)}
    steps["generators"] = one_feeder.site_generators(steps["stations"].plan, YEAR)
    steps["switched"] = one_feeder.switch(steps["generators"].plan, YEAR)
    steps["held"] = one_feeder.dispatch(steps["switched"].plan, YEAR)
    steps["banded"] = one_feeder.dispatch(steps["switched"].plan, YEAR, bands=5)
    steps["apart"] = one_feeder.site_generators(steps["stations"].plan, YEAR, wind=False)
    steps["joint"] = one_feeder.site_jointly(steps["stations"].plan, YEAR)
    steps["resited"] = one_feeder.site_stations(steps["switched"].plan, YEAR)
    steps["classic"] = one_feeder.switch_for_peak(steps["generators"].plan, YEAR)
    return steps


@pytest.fixture(scope="module")
def chain(steps):
    return {name: step.plan for name, step in steps.items()}


@pytest.mark.slow
def test_more_cars_lower_every_hour_of_the_chain_so_bisection_is_valid(chain):
    for plan in chain.values():
        fleets = range(0, 14_001, 1000)
        lowest = [one_feeder.run_year(plan, YEAR, cars).min_vm_pu for cars in fleets]
        assert np.diff(lowest, axis=0).max() < 1e-7
        assert_count_is_right(plan, YEAR)


@pytest.mark.slow
def test_each_step_keeps_what_came_before_and_the_common_limits(chain, steps):
    last = chain["banded"]
    assert last.sizes_kw("station") == chain["stations"].sizes_kw("station")
    assert len(set(last.sizes_kw("station"))) == 4
    assert last.sizes_kw("wind") == chain["generators"].sizes_kw("wind")
    assert last.schedule == chain["switched"].schedule
    assert len(last.schedule) == 24
    for name in ("generators", "apart", "joint"):
        built = [*chain[name].sizes_kw("wind").items(), *chain[name].sizes_kw("pv").items()]
        assert sum(kw for _, kw in built) == 2000
        assert all(bus in COMMON.generator_buses and kw <= 1000 for bus, kw in built)
    assert not chain["apart"].sizes_kw("wind")
    assert set(chain["classic"].schedule) == {TEXTBOOK}
    assert {step.optimality for step in steps.values()} == {"proved"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["held", "banded"])
def test_no_converter_exceeds_its_rating_in_any_hour(chain, name):
    plan = chain[name]
    turbines = [device for device in plan.devices if device.q_kvar]
    assert {device.bus for device in turbines} == plan.sizes_kw("wind").keys()
    for each in turbines:
        assert np.hypot(each.size_kw * YEAR.wind_pu, each.q_kvar).max() <= each.size_kw / 0.9 + 1e-9


@pytest.mark.slow
def test_the_year_bears_out_what_the_chapter_says(chain):
    s = {name: one_feeder.Score(plan, YEAR) for name, plan in chain.items()}
    assert s["stations"].cars == s["apart"].cars < s["generators"].cars < s["switched"].cars / 2
    assert s["joint"].loss_mwh < s["apart"].loss_mwh < s["stations"].loss_mwh
    assert s["classic"].cars > s["switched"].cars > s["resited"].cars
    assert s["banded"].record.high.sum() < COMMON.allowed_hours < s["held"].record.high.sum()
    assert s["banded"].loss_mwh < s["held"].loss_mwh < s["switched"].loss_mwh
