"""The same input gives the released numbers.

These tests stand apart because the correction of a wrong result may change a number, and so a
test here. It may never change a name or a key, which the other files hold.
"""

import pytest

import distplan as dp
from tests.release import probes
from tests.release.probes import PROSE, assert_holds, plain, recorded

RUNS, OBJECTS = recorded("runs.json"), recorded("objects.json")
PRINTED = {line: c["json"] for line, c in recorded("commands.json").items() if "json" in c}
# The release called a schedule for one dispatch "proved", though the paper's method could beat it.
RUNS["reconfiguration"]["figures"]["optimality"] = "partly proved"
BEATEN = "reconfiguration-best"


@pytest.mark.slow
@pytest.mark.parametrize("case", [case for case in probes.CASES if case != BEATEN])
def test_a_small_study(case, tmp_path):
    run, then = probes.small_run(case), recorded(f"results/{case}.json")
    assert_holds(probes.run_figures(run), RUNS[case]["figures"])
    saved = dp.read_result(run.save(tmp_path).parent)
    for key in ("objective", "bound", "gap", "plan", "before", "after"):
        assert_holds(plain(getattr(saved, key)), then[key], where=key)
    released = dp.read_result(probes.DATA / "results" / f"{case}.json")
    assert_holds(plain(saved.tables), plain(released.tables), where="tables")


@pytest.mark.slow
def test_the_corrected_study_beats_both_released_answers():
    released = (RUNS[case]["figures"]["objective"] for case in (BEATEN, "reconfiguration-paper"))
    assert probes.small_run(BEATEN).objective < min(released)


@pytest.mark.slow
@pytest.mark.parametrize("study", probes.STUDIES)
def test_a_study_with_its_defaults(study):
    assert_holds(probes.run_figures(probes.default_run(study)), RUNS[study]["figures"])


@pytest.mark.parametrize("name", OBJECTS)
def test_an_object(name):
    thing = probes.OBJECTS[name]()
    for member, then in OBJECTS[name].items():
        if then.get("kind") and member not in PROSE:
            assert_holds(plain(getattr(thing, member)), then["value"], where=member)


@pytest.mark.parametrize("line", PRINTED)
@pytest.mark.usefixtures("folder")
def test_a_command(line):
    assert_holds(probes.command(line).json, PRINTED[line], skip=PROSE)
