"""Any bytes give a feeder, a profile or our own error. The damage is seeded."""

import io
import re
import zipfile

import numpy as np
import pytest

import distplan as dp
from tests.reading_cases import MATPOWER_CASES, T, saved, with_notes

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
PROFILES = [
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
        victim = rng.choice([name for name in old.namelist() if re.search("sheet|book|sty", name)])
        for name in old.namelist():
            parts = re.split(rb'((?<==")[^"]*(?=")|(?<=>)[^<>]+(?=<))', old.read(name))
            if name == victim:
                piece = rng.choice(["", "0", "-1", "s", "A1", "ZZZZ9", "nan", "1e999", "9" * 30])
                parts[1 + 2 * rng.integers(len(parts) // 2)] = piece.encode()
            new.writestr(name, b"".join(parts))
    return out.getvalue()


def fuzz(folder, kind, rounds, seed):
    """How many damaged samples were refused."""
    rng, feeder, refused = np.random.default_rng(seed), dp.read_feeder("ieee33"), 0
    samples = [text.encode() for text in (PROFILES if kind == "profile" else TABLES)]
    if kind == "case":
        samples = [re.sub(rb"%.*", b"", (MATPOWER_CASES / "case10ba.m").read_bytes())]
    if kind == "workbook":
        dp.write_feeder(dp.read_feeder(saved(folder, T), kv=10), folder / "t.xlsx")
        samples = [(folder / "t.xlsx").read_bytes()]
    for round_ in range(rounds):
        data = (damaged_workbook if kind == "workbook" else damaged)(
            samples[round_ % len(samples)], rng
        )
        path = saved(
            folder, rng.bytes(40) if round_ % 50 == 0 else data, "a.m" if kind == "case" else "a"
        )
        try:
            if kind == "profile":
                with_notes(dp.read_profile, path, feeder)
            else:
                with_notes(dp.read_feeder, path, kv=None if kind == "case" else 10)
        except dp.InputError:
            refused += 1
    return refused


@pytest.mark.parametrize("kind", ["table", "case", "workbook", "profile"])
@pytest.mark.parametrize("rounds", [50, pytest.param(600, marks=pytest.mark.slow)])
def test_damaged_files(tmp_path, kind, rounds):
    assert 0 < fuzz(tmp_path, kind, rounds, seed=rounds) < rounds
