"""Files that the release wrote still open, whole. Nothing here hangs on a study's numbers."""

import shutil

import pandas as pd
import pytest

import distplan as dp
from tests.release import probes
from tests.release.probes import CASES, DATA, STUDIES, assert_holds, key_paths, plain, recorded

RUNS = recorded("runs.json")


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_a_file_from_new_runs_with_all_its_values(study):
    run, then = dp.run_study(DATA / "new" / f"{study}.toml"), recorded("defaults.json")[study]
    assert (run.study, run.feeder.name) == (study, "ieee33")
    assert {key: plain(getattr(run.settings, key)) for key in then} == then


@pytest.mark.parametrize("case", CASES)
def test_a_result_opens_from_its_folder_or_its_file(case, tmp_path):
    shutil.copy(DATA / "results" / f"{case}.json", tmp_path / "result.json")
    then = recorded(f"results/{case}.json")
    for path in (tmp_path, str(tmp_path / "result.json")):
        saved = dp.read_result(path)
        for key in then.keys() - {"format", "format_version", "files", "tables"}:
            assert_holds(plain(getattr(saved, key)), then[key], rel=0, where=key)
        assert saved.plan == then["plan"]
        for name, table in then["tables"].items():
            frame = pd.DataFrame(table["rows"], columns=table["columns"])
            pd.testing.assert_frame_equal(saved.tables[name], frame, check_exact=True)


@pytest.mark.parametrize("study", STUDIES)
def test_a_result_repeats_its_run_and_is_replaced_by_it(study, tmp_path):
    case = f"{study}-paper"
    for name in RUNS[case]["files"]:
        (tmp_path / name).touch()
    shutil.copy(DATA / "results" / f"{case}.json", tmp_path / "result.json")
    saved = dp.read_result(tmp_path)
    run = dp.run_study(saved.study, probes.village(), **saved.settings)
    assert run.settings == probes.small_run(case).settings

    assert run.save(tmp_path) == tmp_path / "report.html"
    assert all((tmp_path / name).stat().st_size for name in RUNS[case]["files"])
    again = dp.read_result(tmp_path)
    assert_holds(plain(again.settings), recorded(f"results/{case}.json")["settings"], rel=0)
    assert dp.run_study(again.study, probes.village(), **again.settings).settings == run.settings


@pytest.mark.parametrize("case", CASES)
def test_a_study_file_gives_the_same_plan_keys_and_tables(case):
    run, then = probes.small_run(case), RUNS[case]
    assert not key_paths(then["figures"]) - key_paths(probes.run_figures(run))
    now = probes.frame_layouts(run)
    for name, layout in then["frames"].items():
        assert now[name]["index"] == layout["index"], name
        assert [c for c in now[name]["columns"] if c in layout["columns"]] == layout["columns"]


@pytest.mark.parametrize("suffix", probes.SUFFIXES)
@pytest.mark.parametrize("make", [probes.awkward_feeder, probes.village])
def test_a_written_feeder_opens_whole(make, suffix, tmp_path):
    feeder, name = make(), f"{make.__name__.removesuffix('_feeder')}.{suffix}"
    dp.write_feeder(feeder, tmp_path / name)
    for folder in (DATA / "feeders", tmp_path):
        read = dp.read_feeder(folder / name)
        for key, *_ in recorded("api.json")["distplan"]["Feeder"]["parameters"]:
            assert plain(getattr(read, key)) == plain(getattr(feeder, key)), key
