"""The sweep against closed forms, Kirchhoff's laws and pandapower."""

import numpy as np
import pytest

import distplan as dp
from distplan.flow.loadability import collapse_factor
from tests.random_feeders import random_feeder, scaled_loads, solved_by_pandapower

IEEE33 = dp.read_feeder("ieee33")


def chain(r_ohm, p_kw, q_kvar, **more):
    buses = list(range(1, len(r_ohm) + 2))
    return dp.Feeder(
        **{"buses": buses, "substations": {1: 1.0}, "kv": 10, "x_ohm": r_ohm} | more,
        from_bus=buses[:-1],
        to_bus=buses[1:],
        r_ohm=r_ohm,
        p_kw=p_kw,
        q_kvar=q_kvar,
    )


def two_bus_voltage(factor):
    """The upper root of the quartic for 1 + j1 ohm feeding factor * (1000 + j500) at 10 kV."""
    r = x = 0.01
    p, q = factor, factor / 2
    half = 0.5 - (r * p + x * q)
    return np.sqrt(half + np.sqrt(half**2 - (r * r + x * x) * (p * p + q * q)))


@pytest.mark.parametrize("factor", [-20, -1, 0, 1, 10, 16.2])
def test_two_buses_match_the_closed_form(factor):
    flow = dp.power_flow(chain([1.0], [0, 1000 * factor], [0, 500 * factor]), tolerance_pu=1e-12)
    assert flow.vm_pu[1] == pytest.approx(two_bus_voltage(factor), abs=1e-10)
    amperes = abs(factor) * np.hypot(1000, 500) / (np.sqrt(3) * 10 * flow.vm_pu[1])
    assert flow.current_a[0] == pytest.approx(amperes)
    assert flow.loss_kw == pytest.approx(3 * amperes**2 / 1000)


def test_collapse_factor_matches_the_closed_form():
    nose = 0.5 / (0.015 + np.sqrt(0.0002 * 1.25))
    assert collapse_factor(chain([1.0], [0, 1000], [0, 500])) == pytest.approx(nose, rel=1e-4)
    assert collapse_factor(chain([1.0], [0, 1e6], [0, 5e5])) == pytest.approx(nose / 1e3, rel=1e-4)
    assert collapse_factor(chain([1.0], [5, 0], [0, 0])) == np.inf


@pytest.mark.parametrize(
    ("name", "loss_kw", "vm_pu", "bus"),
    [("ieee33", 202.677, 0.91309, 18), ("pge69", 224.992, 0.90919, 65)],
)
def test_builtin_feeders_give_their_known_results(name, loss_kw, vm_pu, bus):
    flow = dp.power_flow(dp.read_feeder(name))
    assert flow.converged is True
    assert flow.loss_kw == pytest.approx(loss_kw, abs=5e-4)
    assert (round(flow.min_vm_pu, 5), flow.min_vm_bus) == (vm_pu, bus)


def assert_agrees_with_pandapower(feeder):
    flow, net = dp.power_flow(feeder), solved_by_pandapower(feeder)
    np.testing.assert_allclose(flow.vm_pu, net.res_bus.vm_pu, rtol=0, atol=1e-7)
    np.testing.assert_allclose(flow.va_deg, net.res_bus.va_degree, rtol=0, atol=1e-5)
    amperes = 1e3 * net.res_line.i_ka.fillna(0)
    np.testing.assert_allclose(flow.current_a, amperes, rtol=1e-6, atol=1e-5)
    assert flow.loss_kw == pytest.approx(1e3 * net.res_line.pl_mw.sum(), rel=1e-6)
    assert flow.supply_kvar == pytest.approx(1e3 * net.res_ext_grid.q_mvar.sum(), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "factor"),
    [("ieee33", 1), ("ieee33", 3.5), ("ieee33", -3), ("pge69", 1), ("pge69", 3), ("pge69", -3)],
)
def test_builtin_feeders_agree_with_pandapower(name, factor):
    feeder = dp.read_feeder(name)
    assert_agrees_with_pandapower(
        feeder.replace(p_kw=factor * feeder.p_kw, q_kvar=factor * feeder.q_kvar)
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("load", ["usual", "heavy", "reverse"])
def test_random_forests_agree_with_pandapower(seed, load):
    feeder = random_feeder(seed, 15 + 20 * seed, substations=1 + seed % 3, rich=seed > 0)
    feeder = feeder.replace(tap=1.0, shift_deg=0.0)
    factor = {"usual": 1, "heavy": 0.95 * collapse_factor(feeder), "reverse": -2}[load]
    assert_agrees_with_pandapower(
        feeder.replace(p_kw=factor * feeder.p_kw, q_kvar=factor * feeder.q_kvar)
    )


def end_currents_pu(feeder, voltage):
    """Currents into both ends of each branch by its admittance matrix, on a base of 1 kVA."""
    start, end = feeder.ends.T
    base_ohm = 1000 * feeder.kv[end] ** 2
    series = base_ohm / (feeder.r_ohm + 1j * feeder.x_ohm)
    shunt = (feeder.g_us + 1j * feeder.b_us) * 0.5e-6 * base_ohm
    ratio = feeder.tap * np.exp(1j * np.radians(feeder.shift_deg))
    inner = voltage[start] / ratio
    into_start = (series + shunt) * inner - series * voltage[end]
    into_end = (series + shunt) * voltage[end] - series * inner
    return into_start, into_end, ratio


@pytest.mark.parametrize("seed", range(25))
def test_power_balances_at_every_bus(seed):
    feeder = random_feeder(seed, 30, substations=1 + seed % 3, rich=True)
    kv = np.random.default_rng(seed).choice([10.0, 20.0], 30)
    feeder = feeder.replace(kv=kv)
    flow = dp.power_flow(feeder, tolerance_pu=1e-13)
    voltage = flow.vm_pu * np.exp(1j * np.radians(flow.va_deg))
    into_start, into_end, ratio = end_currents_pu(feeder, voltage)
    start, end = feeder.ends.T
    sent = voltage[start] / ratio * into_start.conj(), voltage[end] * into_end.conj()

    drawn = feeder.p_kw + 1j * feeder.q_kvar
    drawn += (feeder.shunt_kw + 1j * feeder.shunt_kvar) * flow.vm_pu**2
    np.add.at(drawn, start, sent[0])
    np.add.at(drawn, end, sent[1])
    np.testing.assert_allclose(drawn[feeder.tree.fed], 0, atol=1e-6)
    assert drawn.sum() == pytest.approx(flow.supply_kw + 1j * flow.supply_kvar)
    assert flow.loss_kw == pytest.approx(sum(sent).real.sum())
    amperes = np.maximum(abs(into_start), abs(into_end)) / (np.sqrt(3) * kv[end])
    np.testing.assert_allclose(flow.current_a, amperes, rtol=1e-7)
    arriving = -np.where(feeder.tree.parent[end] == start, sent[1], sent[0])
    np.testing.assert_allclose(flow.arriving_kw + 1j * flow.arriving_kvar, arriving, atol=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_labels_and_row_order_change_nothing(seed):
    feeder, rng = random_feeder(seed, 25, substations=2, rich=True), np.random.default_rng(seed)
    name = {bus: f"bus {bus}" if bus % 2 else 1_000_000 - bus for bus in feeder.buses}
    buses, rows = rng.permutation(25), rng.permutation(23)
    per_bus = ("kv", "p_kw", "q_kvar", "shunt_kw", "shunt_kvar")
    per_branch = ("r_ohm", "x_ohm", "g_us", "b_us", "tap", "shift_deg")
    shuffled = dp.Feeder(
        buses=[name[bus] for bus in buses],
        substations={name[bus]: vm for bus, vm in reversed(feeder.substations.items())},
        from_bus=[name[feeder.from_bus[row]] for row in rows],
        to_bus=[name[feeder.to_bus[row]] for row in rows],
        **{column: getattr(feeder, column)[buses] for column in per_bus},
        **{column: getattr(feeder, column)[rows] for column in per_branch},
    )
    first, second = dp.power_flow(feeder), dp.power_flow(shuffled)
    np.testing.assert_allclose(second.vm_pu, first.vm_pu[buses], rtol=1e-13)
    np.testing.assert_allclose(second.current_a, first.current_a[rows], rtol=1e-11)
    assert second.min_vm_bus == name[first.min_vm_bus]


@pytest.mark.parametrize("size", [0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 47, 48, 49])
@pytest.mark.parametrize("feeder", [IEEE33, random_feeder(1, 21, substations=2, rich=True)])
def test_a_batch_equals_its_single_flows_to_the_bit(feeder, size):
    p, q = scaled_loads(feeder, size)
    spread = np.linspace(-1, 6, size)[:, None]  # from reverse flow to collapse
    batch = dp.power_flow(feeder, spread * p, spread * q, keep_flows=True)
    assert batch.vm_pu.shape == (size, len(feeder.buses))
    assert batch.current_a.shape == (size, len(feeder.branches))
    for row in range(size):
        single = dp.power_flow(feeder, spread[row] * p[row], spread[row] * q[row])
        for name in ("vm_pu", "current_a", "loss_kw", "converged", "arriving_kvar", "min_vm_bus"):
            np.testing.assert_array_equal(getattr(batch, name)[row], getattr(single, name))


def test_threads_change_no_bit(monkeypatch):
    p, q = scaled_loads(IEEE33, 20_001)
    flows = []
    for threads in (1, 3):
        monkeypatch.setattr("numba.get_num_threads", lambda threads=threads: threads)
        flows.append(dp.power_flow(IEEE33, p, q))
    np.testing.assert_array_equal(flows[0].vm_pu, flows[1].vm_pu)
    np.testing.assert_array_equal(flows[0].current_a, flows[1].current_a)


@pytest.mark.parametrize("overload", [3.7, 50, 1e200])
def test_a_diverged_scenario_is_flagged_and_changes_no_other(overload):
    p, q = scaled_loads(IEEE33, 40)
    clean = dp.power_flow(IEEE33, p, q)
    p[5], q[5] = overload * IEEE33.p_kw, overload * IEEE33.q_kvar
    flow, others = dp.power_flow(IEEE33, p, q), np.arange(40) != 5
    np.testing.assert_array_equal(flow.converged, others)
    for name in ("vm_pu", "current_a", "loss_kw", "supply_kw", "min_vm_pu"):
        assert np.isnan(getattr(flow, name)[5]).all()
        np.testing.assert_array_equal(getattr(flow, name)[others], getattr(clean, name)[others])
    with pytest.raises(dp.ConvergenceError, match=r"scenario 5 .*total load.*overloaded"):
        flow.require_converged()


def test_running_out_of_sweeps_is_not_convergence():
    assert not dp.power_flow(IEEE33, max_sweeps=2).converged


def test_a_zero_impedance_branch_keeps_its_current():
    flow = dp.power_flow(chain([0.0, 1.0], [0, 0, 1000], [0, 0, 500]))
    np.testing.assert_allclose(flow.vm_pu, [1, 1, two_bus_voltage(1)], atol=1e-9)
    assert flow.current_a[0] == pytest.approx(flow.current_a[1])


def test_buses_behind_an_open_branch_are_reported_and_the_rest_is_solved():
    feeder = chain([1.0, 1.0, 1.0], [0, 1000, 70, 30], [0, 500, 0, 0], closed=[1, 0, 1])
    for flow in (dp.power_flow(feeder), dp.power_flow(feeder, np.tile(feeder.p_kw, (20, 1)))):
        assert np.all(flow.unserved_kw == 100)
        assert np.all(flow.min_vm_bus == 2)
        np.testing.assert_allclose(flow.vm_pu[..., 1], two_bus_voltage(1))
        assert np.isnan(flow.vm_pu[..., 2:]).all()
        assert np.all(flow.current_a[..., 1:] == 0)


@pytest.mark.parametrize("open_at", ["from", "to"])
def test_a_line_open_at_one_end_acts_as_a_line_to_an_empty_bus(open_at):
    ends = ([1, 2], [2, 3]) if open_at == "to" else ([1, 3], [2, 2])
    dangling = chain([1.0, 2.0], [0, 1000, 0], [0, 500, 0], b_us=900, g_us=40, tap=[1.02, 0.97])
    dangling = dangling.replace(from_bus=ends[0], to_bus=ends[1])
    cut = dp.power_flow(dangling.replace(closed=[1, 0], open_at=open_at))
    whole = dp.power_flow(dangling)
    assert cut.vm_pu[1] == pytest.approx(whole.vm_pu[1], abs=1e-9)
    assert cut.loss_kw == pytest.approx(whole.loss_kw)
    np.testing.assert_allclose(cut.current_a, whole.current_a, rtol=1e-6)


def test_a_lone_substation_is_a_feeder():
    flow = dp.power_flow(chain([], [7.0], [1.0]))
    assert (flow.supply_kw, flow.loss_kw, flow.min_vm_bus) == (7.0, 0.0, 1)


def test_any_array_layout_gives_the_same_result():
    p, q = (np.round(load) for load in scaled_loads(IEEE33, 20))
    expected = dp.power_flow(IEEE33, p, q).vm_pu
    for form in (np.asfortranarray, np.ndarray.tolist, np.float32, np.int32):
        np.testing.assert_array_equal(dp.power_flow(IEEE33, form(p), form(q)).vm_pu, expected)


def test_results_are_immutable_and_independent_of_the_inputs():
    p, q = scaled_loads(IEEE33, 20)
    expected = dp.power_flow(IEEE33, p, q).current_a
    flow = dp.power_flow(IEEE33, p, q)
    p[:] = 0
    np.testing.assert_array_equal(flow.current_a, expected)
    for array in (flow.vm_pu, flow.current_a, flow.loss_kw):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(AttributeError):
        flow.current_a = expected


@pytest.mark.parametrize("bus", [1, 7, 18])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("name", ["p_kw", "q_kvar"])
def test_a_load_that_is_not_finite_is_named(name, bad, bus):
    feeder = IEEE33.with_open([17, *IEEE33.open_branches])  # Bus 18 is unserved.
    loads = dict(zip(("p_kw", "q_kvar"), scaled_loads(feeder, 30), strict=True))
    loads[name][21, bus - 1] = bad
    with pytest.raises(
        dp.InputError, match=rf"{name} is (NaN|infinite) at bus {bus} in scenario 21"
    ):
        dp.power_flow(feeder, **loads)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p_kw": np.ones(32)}, r"p_kw has shape \(32,\).*33 buses"),
        ({"q_kvar": np.ones((33, 5))}, "transposed"),
        ({"p_kw": np.ones((2, 33)), "q_kvar": np.ones((3, 33))}, "same number of scenarios"),
        ({"p_kw": 1.5}, r"shape \(\)"),
        ({"p_kw": ["a"] * 33}, "real numbers"),
        ({"p_kw": np.ones(33) * 1j}, "complex"),
        ({"tolerance_pu": 0}, "tolerance_pu"),
        ({"max_sweeps": 0.5}, "max_sweeps"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(dp.InputError, match=message):
        dp.power_flow(IEEE33, **arguments)


def test_a_batch_says_how_to_get_its_flows():
    with pytest.raises(dp.InputError, match="keep_flows=True"):
        _ = dp.power_flow(IEEE33, *scaled_loads(IEEE33, 3)).va_deg
