"""Cases among other code, in MATLAB, Python, MAT-files and sheets. Nothing in them is run."""

import numpy as np
import pytest
from scipy.sparse import eye_array

import distplan as dp
from distplan.io import limits
from distplan.io._code.matlab import read_matlab
from tests.reading_cases import INPUTS, matfile, saved, with_notes

MATLAB = (
    (INPUTS / "tie_closed.m").read_text().replace("  3 4 0.2 0.2 0 0 0 0 0 0 1 -360 360;\n", "")
)
PYTHON = (INPUTS / "pypower_case.py").read_text()
FIELDS = {name[4:]: value for name, value in read_matlab(MATLAB).values.items()}


def read(folder, content, name, noting="", **options):
    feeder, notes = with_notes(dp.read_feeder, saved(folder, content, name), **options)
    assert noting in notes if noting else not notes, notes
    assert dp.power_flow(feeder).loss_kw == pytest.approx(30.200607, abs=2e-6)


def python(*statements):
    return PYTHON.replace(
        "    return", "".join(f"    {line}\n" for line in statements) + "    return"
    )


@pytest.mark.parametrize(
    "code",
    [
        "results = runpf(mpc); disp(results), hold on",
        "[a, b] = size(mpc.bus);\nmpc.gencost = rand(1, 7);",
        "for k = 1:3\n  total(k) = mpc.bus(k, 3);\n  if k > 1, plot(total), end\nend",
        "copy = mpc; copy.bus(:, 3) = 0; clear copy",
        "x = mpc.bus * mpc.bus; y = 1:1e12; z = (1:1e5)' + (1:1e5);",
        "function mpc = other(mpc)\nmpc.bus(:, 3) = 0;",
        "kept = mpc.bus; mpc.bus = f(1); mpc.bus = kept;",
    ],
)
def test_matlab_that_cannot_change_the_case_is_skipped(tmp_path, code):
    read(tmp_path, MATLAB + code, "a.m", "cannot change the case's data")


@pytest.mark.parametrize(
    "code",
    [
        "k = f(2); mpc.bus(:, 3) = k * mpc.bus(:, 3);",
        "for k = 1:3 mpc.bus(k, 3) = 0; end",
        "if x, else mpc.baseMVA = 1; end",
        "[a, mpc] = f(1);",
        "[mpc.bus, b] = deal(1, 2);",
        "mpc.('bus') = 1;",
        "mpc.baseMVA *= 2;",
        "mpc.baseMVA++;",
        "convert_units",
        "load other.mat",
        "clear mpc",
        "s = 2; while f(s), s = 3; end, mpc.baseMVA = s;",
        "if f(1), return, end, mpc.baseMVA = 1;",
        "halve(1); function halve(k), mpc.baseMVA = 5; end, end",
        "mpc.dcline = f(1);",
    ],
)
def test_matlab_that_can_is_refused(tmp_path, code):
    with pytest.raises(dp.UnsupportedError, match=r"Line 18, .*could change mpc"):
        read(tmp_path, MATLAB + code, "a.m")


@pytest.mark.parametrize(
    ("code", "noting"),
    [
        (
            python(
                'ppc["bus"][:, 2:4] *= 1e3', 'b = ppc["bus"]', "b[:, [2, 3]] = b[:, [2, 3]] / 10**3"
            ),
            "",
        ),
        (python("from pypower.idx_brch import BR_R", 'ppc["branch"][0, BR_R] = 0.6 / 10'), ""),
        (python('print(ppc["bus"].shape, len(ppc["gen"]))', 'ppc["gencost"] = f()'), "Line 20, 21"),
        (
            python('open("ran", "w")') + 'if __name__ == "__main__":\n    run(pypower_case())',
            "Line 20, 22",
        ),
        (
            PYTHON.replace("def pypower_case():\n", "")
            .replace("\n    ", "\n")
            .replace("return ppc", ""),
            "",
        ),
    ],
    ids=range(5),
)
def test_python_is_interpreted_or_skipped(tmp_path, monkeypatch, code, noting):
    monkeypatch.chdir(tmp_path)
    read(tmp_path, code, "a.py", noting)
    assert [path.name for path in tmp_path.iterdir()] == ["a.py"]


@pytest.mark.parametrize(
    "statements",
    [
        ["scale(ppc)"],
        ['scale(ppc["bus"][:, 2])'],
        ['for row in ppc["bus"]: row[2] *= 2'],
        ['view = ppc["bus"][:, 2]', "view.fill(0)"],
        ['ppc["bus"][:, 2] *= factor()'],
        ["ppc.update(baseMVA=1)"],
        ['if x: ppc["baseMVA"] = 1'],
        ["if x: return ppc", 'ppc["baseMVA"] = 1'],
        ['print(ppc["bus"].fill(0))'],
        ['exec("pass")'],
        ["def halve(): ppc['baseMVA'] = 5", "halve()"],
        ['ppc["branch"] = load()'],
    ],
    ids=lambda statements: statements[-1],
)
def test_python_that_can_change_the_case_is_refused(tmp_path, statements):
    with pytest.raises(dp.UnsupportedError, match=r"Line 2[01], .*could change"):
        read(tmp_path, python(*statements), "a.py")


def test_a_short_file_cannot_compute_much(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 10_000)
    doubling = ["a = [1, 1]", *["a = [a, a, a, a, a, a, a, a]"] * 7, "b = array(a)", "c = 9**9**9"]
    read(tmp_path, python(*doubling), "a.py", "cannot change")
    read(tmp_path, MATLAB + "a = [1 1];" + "a = [a a];" * 60, "a.m", "cannot change")
    monkeypatch.setattr(limits, "MAX_PYTHON_BYTES", 100)
    with pytest.raises(dp.InputError, match="more than 100 bytes of Python"):
        read(tmp_path, PYTHON, "a.py")


@pytest.mark.parametrize("compressed", [False, True])
def test_matfiles(tmp_path, compressed):
    read(tmp_path, matfile(compressed, **FIELDS), "loose.mat")
    read(tmp_path, matfile(compressed, grid=FIELDS, y=eye_array(3).tocsc()), "a.mat", "'y' holds")
    two = matfile(compressed, a=FIELDS | {"baseMVA": 1}, b=FIELDS)
    with pytest.raises(dp.InputError, match="There are cases 'a', 'b'"):
        read(tmp_path, two, "a.mat")
    read(tmp_path, two, "a.mat", sheet="b")
    loads = np.array([[2, 300, 100], [3, 800, 400], [4, 500, 200]], dtype=np.uint16)
    plain = matfile(compressed, L=FIELDS["branch"][:, :4] * [1, 1, 10, 10], B=loads, dg=[[3, 50]])
    options = {"kv": 10, "sheet": ["B", "L"], "columns": ["bus,kW,kvar", "from,to,r_ohm,x_ohm"]}
    read(tmp_path, plain, "a.mat", "not read: 'dg'", **options)


@pytest.mark.parametrize(
    ("limit", "what"), [("MAX_UNPACKED_BYTES", "bytes in the unpacked"), ("MAX_CELLS", "cells")]
)
def test_a_matfile_that_unpacks_past_a_limit(tmp_path, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 50_000)
    data = matfile(a=np.zeros((300, 300)))
    assert len(data) < 2000
    with pytest.raises(dp.InputError, match=f"more than 50,000 {what}"):
        read(tmp_path, data, "a.mat")


def test_units_never_convert_twice(tmp_path):
    text = (INPUTS / "kw_and_ohm.m").read_text() + "mpc.bus(:, 3:4) = mpc.bus(:, 3:4) / 1e3;"
    read(tmp_path, text, "a.m", units="ohm")
    with pytest.raises(dp.InputError, match="converts its own bus data"):
        read(tmp_path, text, "a.m", units="ohm,kW")
    _, notes = with_notes(dp.read_feeder, saved(tmp_path, MATLAB, "a.m"), units="ohm,kW")
    assert "no voltage drops by more than" in notes


def test_sheets_under_matpowers_headers_are_a_case(tmp_path):
    headers = {
        "bus": "bus_i,type,Pd,Qd,Gs,Bs,area,Vm,Va,baseKV,zone,Vmax,Vmin",
        "gen": "GEN_BUS,PG,QG,QMAX,QMIN,VG,MBASE,GEN_STATUS,PMAX,PMIN",
        "branch": "fbus,tbus,r,x,b,rateA,rateB,rateC,ratio,angle,status,angmin,angmax",
    }
    for name, header in headers.items():
        np.savetxt(tmp_path / f"{name}.csv", FIELDS[name], "%g", ",", header=header, comments="")
    with pytest.raises(dp.InputError, match="no baseMVA"):
        dp.read_feeder(tmp_path)
    saved(tmp_path, "version,2\nbaseMVA,10\n", "info.csv")
    feeder, notes = with_notes(dp.read_feeder, tmp_path)
    assert dp.power_flow(feeder).loss_kw == pytest.approx(30.200607, abs=2e-6)
    assert "read as a case" in notes
    for name in headers:
        np.savetxt(tmp_path / f"{name}.csv", FIELDS[name], "%g", ",")
    assert with_notes(dp.read_feeder, tmp_path)[0].r_ohm.tolist() == feeder.r_ohm.tolist()


def test_a_loop_is_passed_over_in_the_guess_only_where_it_converts(tmp_path):
    loop = "for k = 1:4, mpc.bus(k, 3:4) = mpc.bus(k, 3:4) / 1e3; end"
    text = (INPUTS / "kw_and_ohm.m").read_text() + loop
    with pytest.raises(
        dp.UnsupportedError, match=r"sheet=\['mpc.bus', 'mpc.branch'\], units='ohm,kW'"
    ):
        read(tmp_path, text, "a.m")
    read(tmp_path, text, "a.m", "as it is written", sheet=["mpc.bus", "mpc.branch"], units="ohm,kW")
    with pytest.raises(dp.UnsupportedError, match=r"name them with sheet \(--sheet\)\.$"):
        read(tmp_path, MATLAB + loop, "a.m")
