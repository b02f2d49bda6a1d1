"""Every command and option, the exit codes, and the keys of each JSON output."""

import errno
import io
import json
import re
import subprocess
import sys
from importlib.metadata import entry_points

import pytest

import distplan as dp
from tests.release.probes import CASES, PAPER_OF, command, key_paths, recorded

OPTIONS, CALLS = recorded("options.json"), recorded("commands.json")

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize("name", OPTIONS)
def test_a_command_takes_its_options(name):
    assert command(f"{name} -h") == command(f"{name} --help")
    for option, takes in OPTIONS[name].items():
        # An unknown option, or one that swallows --help as its value, does not get to the help.
        call = command(f"{name} {option} {'1' if takes else ''} --help")
        assert (call.code, call.out) == (0, command(f"{name} --help").out), option


@pytest.mark.parametrize("line", CALLS)
def test_a_line_gives_its_exit_code_and_keys(line):
    call, then = command(line), CALLS[line]
    assert call.code == then["code"], call.err
    assert call.err if call.code else call.out
    if "json" in then:
        assert not key_paths(then["json"]) - key_paths(call.json)


@pytest.mark.parametrize(
    ("line", "defaults"),
    [
        ("flow ieee33 --json", "--min-vm-pu 0.95 --max-vm-pu 1.05"),
        ("flow ring.csv --kv 10 --profile day.csv --json", "--min-vm-pu 0.95 --max-vm-pu 1.05"),
        ("flow ring.csv --kv 10 --profile day.csv --json", "--unit factor --substation Sub"),
        ("reconfigure ring.csv --kv 4 --json", "--seed 0 --min-vm-pu 0.1 --max-vm-pu 1.5"),
    ],
)
def test_an_option_left_out_has_its_default(line, defaults):
    assert command(line).json == command(f"{line} {defaults}").json


def test_reconfigure_starts_from_seed_0():
    # Only a feeder too large to prove depends on the seed, so the help has to say it.
    assert re.search(r"--seed[^[]*\[default:\s+0]", command("reconfigure --help").out)


@pytest.mark.parametrize(("study", "paper"), PAPER_OF.items())
def test_new_takes_a_study_or_its_paper(study, paper):
    call = command(f"new {study}")
    assert call.code == 0
    assert call == command(f"new {paper}")


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_run_prints_and_writes_what_it_did(case, folder):
    call, then = command(f"run {case}.toml --json"), recorded(f"results/{case}.json")
    assert call.code == 0, call.err
    printed = {key: value for key, value in then.items() if key not in ("files", "tables")}
    assert not key_paths(printed) - key_paths(call.json)

    out, run = folder / f"{case}-results", recorded("runs.json")[case]
    saved = json.loads((out / "result.json").read_text("utf-8"))
    assert not key_paths(then) - key_paths(saved)
    assert (saved["format"], saved["study"], saved["seed"]) == (then["format"], then["study"], 7)
    assert then["feeder"].items() <= saved["feeder"].items()
    for document in (saved, call.json):
        assert {key: document["settings"][key] for key in then["settings"]} == then["settings"]
    for name, table in then["tables"].items():
        assert set(table["columns"]) <= set(saved["tables"][name]["columns"]), name
    assert set(then["files"]) <= set(saved["files"])
    assert set(run["files"]) <= {path.name for path in out.iterdir()}
    for name, header in run["headers"].items():
        assert (out / name).read_text("utf-8-sig").startswith(header), name


def test_run_writes_where_it_is_told(folder):
    assert command("run charger-siting-best.toml --out a/b").code == 0
    assert dp.read_result(folder / "a" / "b").study == "charger-siting"


@pytest.mark.slow
def test_claims_gives_its_keys():
    claims, then = command("claims cheng --json").json, recorded("claims.json")
    assert all(set(then["keys"]) <= claim.keys() for claim in claims)
    assert set(then["ids"]) <= {claim["id"] for claim in claims}


def test_book_writes_a_course_with_or_without_solutions(folder):
    sizes = []
    for name, option in (("whole", ""), ("handout", "--no-solutions")):
        assert command(f"book {name} {option}").code == 0
        assert {"book", "_config.yml", "_toc.yml"} <= {p.name for p in (folder / name).iterdir()}
        sizes.append(sum(path.stat().st_size for path in (folder / name).rglob("*.ipynb")))
    assert sizes[0] > sizes[1] > 0


@pytest.mark.parametrize(
    ("fault", "code"),
    [(OSError(errno.ENOSPC, "Disk full"), 1), (KeyboardInterrupt(), 130), (BrokenPipeError(), 141)],
)
def test_a_command_that_is_cut_short_gives_its_exit_code(fault, code):
    class Failing(io.StringIO):
        def write(self, text):
            raise fault

    assert command("flow ieee33 --json", Failing()).code == code


def test_both_ways_to_start_the_program():
    (script,) = entry_points(group="console_scripts", name="distplan")
    assert callable(script.load())
    line = [sys.executable, "-m", "distplan", "--version"]
    assert subprocess.check_output(line, text=True).split() == ["distplan", dp.__version__]
