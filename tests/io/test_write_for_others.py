"""Feeders written for MATPOWER and pandapower, loaded and solved without our code."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import distplan as dp
from tests.io.test_write_feeder import AWKWARD, everything
from tests.parallel_feeders import parallel_feeder
from tests.reading_cases import MATPOWER_CASES, assert_same, with_notes
from tests.switching_feeders import awkward_feeder

CODE = ["x'; error('ran'); '", "a\n}; error('ran'); {", "%{", "a\\", "_module _class"]


def feeder_of(seed):
    """By turns: plain, with parallels and couplers, and with transformers that pandapower has."""
    if seed % 3 == 0:
        return awkward_feeder(seed)
    feeder = parallel_feeder(seed, weights=True)
    return feeder if seed % 3 == 1 else feeder.replace(b_us=-abs(feeder.b_us) / 9)


def written(feeder, path):
    return with_notes(dp.write_feeder, feeder, path)[1]


def read_back(path):
    return with_notes(dp.read_feeder, path)[0]


def solved_case(path):
    """The bus and branch matrices of a case, and its voltages by Newton's method from its start."""
    text = path.read_text(encoding="utf-8")
    base_mva = float(re.search(r"^mpc.baseMVA = (.*);", text, re.MULTILINE)[1])
    bodies = re.findall(r"^mpc.(?:bus|gen|branch) = \[\n(.*?)\n\];", text, re.MULTILINE | re.DOTALL)
    bus, gen, branch = (np.loadtxt(body.split("\n"), comments=";", ndmin=2) for body in bodies)
    at, admittance = bus[:, 0].tolist().index, np.diag(bus[:, 4] + 1j * bus[:, 5]) / base_mva
    for start, end, r, x, b, *_, ratio, angle, _ in branch[branch[:, 10] == 1, :11]:
        turns = np.array([1 / ((ratio or 1) * np.exp(1j * np.radians(angle))), 1])
        section = np.array([[1, -1], [-1, 1]]) / (r + 1j * x) + 0.5j * b * np.eye(2)
        admittance[np.ix_(*2 * [[at(start), at(end)]])] += np.outer(turns.conj(), turns) * section
    voltage, free = bus[:, 7] * np.exp(1j * np.radians(bus[:, 8])), bus[:, 1] == 1
    voltage[[at(number) for number in gen[:, 0]]] = gen[:, 5]
    load = bus[:, 2] + 1j * bus[:, 3]
    np.subtract.at(load, [at(number) for number in gen[:, 0]], gen[:, 1] + 1j * gen[:, 2])
    load = load[free] / base_mva
    for _ in range(8):
        mismatch = (admittance @ voltage)[free] + np.conj(load / voltage[free])
        own, other = admittance[np.ix_(free, free)], np.diag(-np.conj(load / voltage[free] ** 2))
        jacobian = np.block([[own, other], [other.conj(), own.conj()]])
        voltage[free] -= np.linalg.solve(jacobian, np.r_[mismatch, mismatch.conj()])[: free.sum()]
    return bus, branch, np.where(bus[:, 1] == 4, np.nan, voltage)


@pytest.mark.parametrize("seed", range(18))
def test_a_matpower_case_has_our_voltages(tmp_path, seed):
    flow = dp.power_flow(feeder := feeder_of(seed))
    notes = written(feeder, path := tmp_path / ("case.m", "ours.m")[seed % 2])
    voltage = flow.vm_pu * np.exp(1j * np.radians(flow.va_deg))
    assert solved_case(path)[2] == pytest.approx(voltage, abs=3e-6, nan_ok=True)
    assert "no conductance" in notes and "bus_name" in notes
    again = dp.power_flow(read_back(path))
    assert again.vm_pu == pytest.approx(flow.vm_pu, abs=3e-6, nan_ok=True)
    assert again.supply_kw == pytest.approx(flow.supply_kw, abs=0.01)


def test_ieee33_is_matpowers_own_case_and_needs_no_note(tmp_path):
    path = tmp_path / "ours.m"
    assert not written(dp.read_feeder("ieee33"), path)
    ours, theirs = dp.read_feeder(path), dp.read_feeder(MATPOWER_CASES / "case33bw.m")
    for name in ("buses", "from_bus", "to_bus", "r_ohm", "x_ohm", "p_kw", "q_kvar", "closed"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=1e-12)


def test_a_case_names_all_that_it_cannot_hold(tmp_path):
    feeder = everything(AWKWARD + CODE, name=CODE[1]).replace(from_weight=1.1)
    notes = written(feeder, path := tmp_path / "my case.m")
    for part in ("my_case.m", "bus_name", "branch_name", "conductance", "live end", "one rating"):
        assert part in notes
    assert all(part in notes for part in ("type 4", "coordinates", "not switchable"))
    names = path.read_text(encoding="utf-8").split("mpc.bus_name = {\n")[1].split("\n};")[0]
    assert all(re.fullmatch(r"\t'([^']|'')*';", line) for line in names.split("\n"))
    assert len(names.split("\n")) == len(read_back(path).buses) == len(feeder.buses)
    rating_a = 1000 * solved_case(path)[1][:, 5] / (np.sqrt(3) * feeder.kv[feeder.ends[:, 1]])
    assert rating_a == pytest.approx(np.nan_to_num(feeder.max_a / 1.1, posinf=0))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("octave"), reason="MATPOWER itself needs Octave.")
def test_matpower_itself_gets_our_voltages(tmp_path):
    feeders = [feeder_of(seed) for seed in range(3)]
    names = dict(zip(feeders[0].buses, CODE + AWKWARD, strict=False))
    ends = {key: [names[b] for b in getattr(feeders[0], key)] for key in ("from_bus", "to_bus")}
    sources = {names[bus]: vm_pu for bus, vm_pu in feeders[0].substations.items()}
    feeders[0] = feeders[0].replace(buses=names.values(), substations=sources, name=CODE[1], **ends)
    for at, feeder in enumerate(feeders):
        written(feeder, tmp_path / f"ours{at}.m")
    folders = ("lib", "mips/lib", "mp-opt-model/lib", "mptest/lib")
    script = "".join(f"addpath('{MATPOWER_CASES.parent / folder}');" for folder in folders)
    script += (
        "for k = 0:2, r = runpf(sprintf('ours%d', k), mpoption('verbose', 0, 'out.all', 0));"
        "printf('%.12f ', r.bus(:, 8) * r.success); disp(''); end"
    )
    command = ["octave", "--no-gui", "--norc", "--no-history", "--eval", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    for feeder, line in zip(feeders, done.stdout.splitlines(), strict=True):
        theirs, served = np.array(line.split(), dtype=float), feeder.tree.served
        assert theirs[served] == pytest.approx(dp.power_flow(feeder).vm_pu[served], abs=3e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_pandapower_gets_our_answer(tmp_path, seed):
    import pandapower as pp

    from tests.random_nets import assert_agrees, loss_kw

    flow = dp.power_flow(feeder := feeder_of(seed))
    notes = written(feeder, path := tmp_path / "net.json")
    again = assert_agrees(net := pp.from_json(path), path)
    assert net.bus.name.tolist() == list(feeder.buses)
    assert net.res_bus.vm_pu.to_numpy() == pytest.approx(flow.vm_pu, abs=3e-6, nan_ok=True)
    assert net.res_ext_grid.p_mw.sum() == pytest.approx(flow.supply_kw / 1000, abs=1e-5)
    assert again.feeder.closed.sum() == feeder.closed.sum()
    assert loss_kw(net) == pytest.approx(flow.loss_kw, rel=2e-3 if "capacitance" in notes else 1e-5)
    if "capacitance" not in notes:
        ours = dict(zip(map(str, feeder.branches), flow.current_a / feeder.max_a, strict=True))
        for kind in ("line", "trafo"):
            theirs = net[f"res_{kind}"].loading_percent.fillna(0).to_numpy() / 100
            assert theirs == pytest.approx([ours[name] for name in net[kind].name], abs=1e-5)


@pytest.mark.slow
def test_a_net_keeps_numbers_as_its_indices_and_text_as_its_names(tmp_path):
    import pandapower as pp

    feeder, path = dp.read_feeder("ieee33"), tmp_path / "net.json"
    assert not written(feeder, path)
    net = pp.from_json(path)
    assert (tuple(net.bus.index), tuple(net.line.index)) == (feeder.buses, feeder.branches)
    assert dp.read_feeder(path).open_branches == feeder.open_branches
    feeder = everything(AWKWARD + CODE)
    assert "under name" in written(feeder, path)
    assert pp.from_json(path).bus.name.tolist() == list(map(str, feeder.buses))
    assert read_back(path).xy.tolist() == feeder.xy.tolist()


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_table_holds_branches_in_parallel(tmp_path, seed, suffix):
    feeder, path = feeder_of(seed), tmp_path / f"copy{suffix}"
    assert not written(feeder, path)
    again, notes = with_notes(dp.read_feeder, path)
    assert_same(feeder, again)
    assert "read as closed in parallel" in notes
