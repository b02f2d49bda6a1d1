"""Any bytes give a feeder, a profile or our own error. The damage is seeded."""

import io
import re
import zipfile

import numpy as np
import pytest

import distplan as dp
from tests.io.test_layouts import RECORDS, SCRIPT
from tests.reading_cases import INPUTS, MATPOWER_CASES, T, matfile, ods, saved, with_notes

PIECES = [
    *"\n\r\t ,;|\"'-+=#%.:/()[]{}*^ej019\0\ufeff，Ω节²",
    *("1e308", "1e-320", "9" * 400, "nan", "Inf", "...", "end", "mpc.bus", "%{", "sep=", "24:00"),
    *("bus", "from", "to", "status", "kv", "kW", "pu", "type", "Total", "Tie lines", "time", "PM"),
]
TABLES = [
    T,
    "Title\nBranch;From;To;R;X;P;Q;status;kV\n;;;Ω;Ω;kW;kvar\n1;a;b;0,5;1;1.000;2;1;10\n"
    "2;b;c;1;1;5;2;0;10\nTotal;;;;;1005;4\n",
    "bus,type,S (kVA),pf,x,y,kv\n1,3,0,,0,0,10\n2,1,9,0.9,1,1,0.4\n\n"
    "branch,Z (Ω/km),L (m),tap,rating (kVA),b_pu,base_mva\n1-2,1+j2,50,1,90,0.1,1\n",
]
BARE = [
    "% no from to r x\n1 1 2 0.6 0.4\n2 2 3 0.9 0.5\n3 2 4 1.2 0.7\n\n"
    "1 0 0\n2 300 100\n3 800 400\n4 5 2\n",
    "Base MVA = 10\ni,j,r,x,l,pj,qj,b,V,rating\n1,2,.6,.4,2,3,1,1,1,5\n2,3,.9,.5,3,8,4,1,1,5\n",
    '{"lines": [{"from": 1, "to": 2, "r": 0.5, "x": 0.4}], "loads": {"2": [100, 60]}}',
]
PROFILES = [
    "step,active_power_node_3,homes\n1,5,1\n2,6,2\n3,7,1\n",
    "time,factor\n2024-03-31T01:00+01:00,1\n2024-03-31T02:00+01:00,0.5\n",
    "Date;Hour;3;Bus 2\n;;kW;%\n1/2/24;23;5,5;80\n2/2/24;0;6;90\nTotal;;11,5\n",
    "time,load (kW)\n1 Jan 2024 11:00 PM,1\n2 Jan 2024 12:00 AM,2\n",
    "time,factor\n45292,1\n45293,50%\n",
]


def damaged(data, rng):
    parts = re.findall(rb"[\w.]+|.", data, re.DOTALL)
    for _ in range(rng.integers(1, 5)):
        at, how = rng.integers(len(parts) + 1), rng.integers(12)
        if how < 7:
            parts[at : at + how % 2] = [PIECES[rng.integers(len(PIECES))].encode()]
        elif how < 9:
            del parts[at : at + rng.integers(1, 12)]
        elif how < 11:
            parts[at:at] = parts[rng.integers(len(parts) + 1) :][: rng.integers(1, 25)]
        else:
            parts[at:at] = [rng.bytes(rng.integers(1, 6))]
    return b"".join(parts)


def damaged_workbook(data, rng):
    if rng.random() < 0.3:
        at = rng.integers(len(data))
        return data[:at] + rng.bytes(1) + data[at + 1 :]
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        victim = rng.choice(
            [name for name in old.namelist() if re.search("sheet|book|sty|content", name)]
        )
        for name in old.namelist():
            parts = re.split(rb'((?<==")[^"]*(?=")|(?<=>)[^<>]+(?=<))', old.read(name))
            if name == victim:
                piece = rng.choice(["", "0", "-1", "s", "A1", "ZZZZ9", "nan", "1e999", "9" * 30])
                parts[1 + 2 * rng.integers(len(parts) // 2)] = piece.encode()
            new.writestr(name, b"".join(parts))
    return out.getvalue()


def damaged_binary(data, rng):
    data = bytearray(data)
    filled = np.flatnonzero(np.frombuffer(data, np.uint8))  # Most of such a file is padding.
    for at in rng.choice(filled, rng.integers(1, 4)) + rng.integers(-1, 2):
        data[at % len(data)] = rng.choice([0, 1, 2, 5, 14, 15, 127, 255, rng.integers(256)])
    return bytes(data[: rng.integers(len(data))] if rng.random() < 0.05 else data)


def samples_of(kind, folder):
    """The samples of a kind, their suffix, and what damages them."""
    if kind == "workbook":
        dp.write_feeder(dp.read_feeder(saved(folder, T), kv=10), folder / "t.xlsx")
        return [(folder / "t.xlsx").read_bytes()], "", damaged_workbook
    if kind == "ods":
        repeated = '<t:table-cell t:number-columns-repeated="2" o:value-type="float" o:value="1"/>'
        rows = [T.split()[0].split(","), [1, 2, repeated, 90, 40]]
        return [ods(a=rows)], "", damaged_workbook
    if kind == "xls":
        return [(INPUTS / "old.xls").read_bytes()], "", damaged_binary
    if kind == "mat":
        own = {
            "s": {"lines": [[1, 2, 0.5 + 1j], [2, 3, 1j]], "name": "x"},
            "c": np.array([1, "a"], object),
        }
        case = (INPUTS / "case.mat").read_bytes()
        return [case, matfile(False, **own), matfile(**own)], ".mat", damaged_binary
    files = {
        "case": [MATPOWER_CASES / "case10ba.m", INPUTS / "extra_statements.m"],
        "matrices": [INPUTS / "own_layout.m", INPUTS / "kw_and_ohm.m"],
        "python": [INPUTS / "pypower_case.py"],
    }
    if kind in ("script", "records"):
        return (
            [(SCRIPT if kind == "script" else RECORDS).encode()],
            ".py" * (kind == "script"),
            damaged,
        )
    if kind in files:
        texts = [re.sub(rb"%.*", b"", path.read_bytes()) for path in files[kind]]
        return texts, files[kind][0].suffix, damaged
    texts = {"table": TABLES, "bare": BARE, "profile": PROFILES}[kind]
    return [text.encode() for text in texts], "", damaged


def fuzz(folder, kind, rounds, seed):
    """How many damaged samples were refused."""
    rng, feeder, refused = np.random.default_rng(seed), dp.read_feeder("ieee33"), 0
    samples, suffix, damage = samples_of(kind, folder)
    for round_ in range(rounds):
        data = damage(samples[round_ % len(samples)], rng)
        path = saved(folder, rng.bytes(40) if round_ % 50 == 0 else data, f"a{suffix}")
        options = {"kv": None if kind in ("case", "script") else 10}
        if kind == "bare" and round_ % 2:
            options |= {"columns": ["no,from,to,r,x", "bus,p,q"], "units": "ohm,kW", "open": "ties"}
        try:
            if kind == "profile":
                with_notes(dp.read_profile, path, feeder, step_minutes=[None, 15][round_ % 3 == 0])
            else:
                with_notes(dp.read_feeder, path, **options)
        except dp.InputError:
            refused += 1
    return refused


@pytest.mark.parametrize("kind", ["table", "case", "workbook", "profile"])
@pytest.mark.parametrize("rounds", [50, pytest.param(600, marks=pytest.mark.slow)])
def test_damaged_files(tmp_path, kind, rounds):
    assert 0 < fuzz(tmp_path, kind, rounds, seed=rounds) < rounds


@pytest.mark.parametrize(
    "kind", ["bare", "matrices", "python", "script", "records", "mat", "xls", "ods"]
)
def test_damaged_matrices_and_other_workbooks(tmp_path, kind):
    assert 0 < fuzz(tmp_path, kind, 150, seed=1) < 150
