import tomllib

import numpy as np
import pytest

from distplan import InputError
from distplan.runner.study_file import Key, read_study_file, study_file_text

TEXT = '# 充电站\nformat_version = 1\nstudy = "charger-siting"\ncandidate_buses = ["末端", 7]\n'


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "study.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_study_file(path)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gbk"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.filterwarnings("ignore::distplan.io.InputWarning")
def test_any_editor(read, encoding, line_end):
    file = read(TEXT.replace("\n", line_end).encode(encoding))
    assert (file.study, file.settings) == ("charger-siting", {"candidate_buses": ["末端", 7]})


@pytest.mark.parametrize(
    "path", ['"in/new.csv"', r'"in\new.csv"', r'"in\\new.csv"', r"'in\new.csv'"]
)
def test_the_feeder_is_found_from_the_files_folder(read, tmp_path, path):
    file = read(f"{TEXT}feeder = {path}\nkv = 10")
    assert (file.feeder, file.feeder_options) == (tmp_path / "in" / "new.csv", {"kv": 10})


def test_a_built_in_feeder_is_no_path(read):
    assert read(f'{TEXT}feeder = "pge69"').feeder == "pge69"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("method = “best”", "straight quotes"),
        ("method = best", "in quotes"),
        ("efficiency = 0,9", "decimal point"),
        ("efficiency = .9", "0.5"),
        ("efficiency = 90 %", "number alone"),
        ("cover_every_bus = True", "small letters"),
        ("buses = [1，2]", "full-width"),
        ('study = "again"', "twice"),
        ("from,to,r_ohm", "key = value"),
        ('kv = "10"', "'kv'"),
        ("feeder = 33", "'feeder'"),
    ],
)
def test_a_slip_gets_its_mend(read, line, said):
    with pytest.raises(InputError, match=said):
        read(TEXT + line)


@pytest.mark.parametrize(("version", "said"), [("2", "Upgrade"), ("0", "be 1"), ("true", "be 1")])
def test_other_versions_are_refused_before_anything_else(read, version, said):
    with pytest.raises(InputError, match=said):
        read(f"format_version = {version}\nnew_key = 1")


def test_a_file_with_no_study(read):
    with pytest.raises(InputError, match="stdy"):
        read('cars = 1\nstdy = "dg-siting"')


@pytest.mark.filterwarnings("ignore::distplan.io.InputWarning")
def test_damaged_files_give_a_study_or_our_own_error(read):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(150):
        content = np.frombuffer(TEXT.encode(), np.uint8).copy()
        content[rng.integers(len(content), size=2)] = rng.integers(256, size=2)
        try:
            outcomes.add(type(read(content.tobytes())).__name__)
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"StudyFile", "refused"}


def test_written_values_read_back():
    values = {
        "a": 1e-9,
        "b": True,
        "c": ['"\\\n', 7],
        "d": [i / 7 for i in range(40)],
        "e": [[1], []],
    }
    keys = [Key(name, value, "Why.\nAnd " * 30, "ours") for name, value in values.items()]
    text = study_file_text(title="T", study="s", feeder="f", settings=keys)
    assert tomllib.loads(text) == {"format_version": 1, "study": "s", "feeder": "f", **values}
    assert max(map(len, text.splitlines())) <= 100
