import errno
import json
import os
from pathlib import Path

import pytest

QUICK = 'study = "charger-siting"\ncars = 400\nmax_stations = 3\n'
ROWS = [f"{a},{b},0.3,0.2,100,40" for a, b in zip("SABCD", "ABCDE", strict=True)]


@pytest.fixture
def study(table, tmp_path):
    (tmp_path / "in").mkdir()
    table(*ROWS, name="in/mine.csv")
    (tmp_path / "in" / "s.toml").write_text(f'{QUICK}feeder = "mine.csv"\nkv = 10')
    return "in/s.toml"


@pytest.mark.slow
def test_a_run_prints_its_result_and_saves_the_same(distplan, study):
    call = distplan(f"run {study} --json")
    assert (call.code, call.json["feeder"]["name"]) == (0, "mine")
    assert call.err.startswith("Note: These settings were carried") and call.err.count("\n") == 1
    assert {"objective", "feasible", "optimality", "plan"} < call.json.keys()
    saved = json.loads(Path("s-results/result.json").read_text())
    assert call.json.items() < saved.items()
    assert {path.name for path in Path("s-results").iterdir()} == {"result.json", *saved["files"]}


@pytest.mark.slow
def test_options_beat_the_file_and_a_broken_limit_is_listed(distplan, study):
    call = distplan(f"run {study} --kv 2 --out low")
    assert call.code == 0
    assert " 2 kV" in call.out
    assert "min_vm_pu" in call.out.partition("Broken limits")[2]
    assert "12.66 kV" in distplan(f"run {study} --feeder ieee33").out


@pytest.mark.slow
def test_a_full_disk_spoils_no_earlier_result(distplan, study, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    distplan(f"run {study} --out out")
    earlier = {path: path.read_bytes() for path in Path("out").iterdir()}
    monkeypatch.setattr(os, "fsync", full)
    call = distplan(f"run {study} --kv 11 --out out --json")
    assert (call.code, call.out, call.err) == (1, "", "Error: No space left on device: out.\n")
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == earlier


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("new charger", "mean 'charger-siting'"),
        ("run dg-siting", "distplan new dg-siting"),
        ("run missing.toml", "missing.toml"),
        ("run in/mine.csv", "not a valid study file"),
        ("run in/s.toml --feeder mine.csv", "mine.csv"),
        ("run in/s.toml --out in/mine.csv", "is a file"),
    ],
)
def test_bad_input_writes_nothing(distplan, study, line, said):
    call = distplan(line)
    assert (call.code, call.out) == (2, "")
    assert said in call.err
    assert [path.name for path in Path().iterdir()] == ["in"]
