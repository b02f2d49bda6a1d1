"""Inputs past the limits are refused, and long chains need no recursion."""

import cProfile
import zipfile

import pytest

import distplan as dp
from distplan.io import limits
from tests.reading_cases import HEADER, MATPOWER_CASES, T, matfile, ods, read, saved


def test_a_huge_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(dp.InputError, match="more than 200,000,000 bytes in the file"):
        read(path)


def test_a_workbook_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    with zipfile.ZipFile(path := tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 1_000_001)
    assert path.stat().st_size < 2000
    with pytest.raises(dp.InputError, match="bytes in the unpacked workbook"):
        read(path)


def test_an_open_document_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    path = saved(tmp_path, ods(a=[[" " * 1_000_001]]), "a.ods")
    assert path.stat().st_size < 2000
    with pytest.raises(dp.InputError, match="bytes in the unpacked workbook"):
        read(path)


@pytest.mark.parametrize("suffix", [".txt", ".m", ".py", ".json", ".mat", ".ods"])
def test_the_work_of_a_guess_grows_in_proportion(tmp_path, suffix):
    """Calls are counted, as time would vary with the machine's load."""

    def calls(count):
        rows = [
            [n // 2 + 1, n + 2, 0.1 + n % 7 / 9, 0.2 + n % 5 / 9, 5 + n % 3, 2.5 + n % 2]
            for n in range(count)
        ]
        spaced = "\n".join(" ".join(map(str, row)) for row in rows)
        texts = {".txt": spaced, ".m": f"L = [{spaced}];", ".py": f"L = {rows}", ".json": str(rows)}
        contents = texts | {".mat": matfile(L=rows), ".ods": ods(a=rows)}
        path = saved(tmp_path, contents[suffix], f"a{suffix}")
        with cProfile.Profile() as work, pytest.raises(dp.InputError, match="Our best guess reads"):
            dp.read_feeder(path)
        return sum(entry.callcount for entry in work.getstats())

    calls(20)  # The first read imports modules.
    assert calls(800) < 4.4 * calls(200)


@pytest.mark.parametrize(
    ("limit", "what"),
    [
        ("MAX_BUSES", "buses"),
        ("MAX_BRANCHES", "branches"),
        ("MAX_ROWS", "rows"),
        ("MAX_CELLS", "cells"),
    ],
)
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_counts_in_a_table(tmp_path, monkeypatch, limit, what, suffix):
    dp.write_feeder(read(saved(tmp_path, T)), path := tmp_path / f"t{suffix}")
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(dp.InputError, match=f"more than 1 {what}"):
        read(path)


def test_buses_in_a_case_and_steps_in_a_profile(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BUSES", 10)
    monkeypatch.setattr(limits, "MAX_STEPS", 2)
    with pytest.raises(dp.InputError, match="more than 10 buses"):
        dp.read_feeder(MATPOWER_CASES / "case33bw.m")
    for source in (saved(tmp_path, "factor\n1\n1\n1\n"), [1, 1, 1]):
        with pytest.raises(dp.InputError, match="more than 2 steps"):
            dp.read_profile(source, dp.read_feeder("ieee33"))


@pytest.mark.slow
def test_a_long_chain_equals_one_branch_of_its_total_impedance(tmp_path):
    rows = "".join(f"{bus},{bus + 1},5e-5,5e-5,0,0\n" for bus in range(1, 20_000))
    feeder = read(saved(tmp_path, f"{HEADER}\n{rows}20000,0,5e-5,5e-5,1000,500\n"))
    assert dp.power_flow(feeder).loss_kw == pytest.approx(12.890024, abs=1e-6)
