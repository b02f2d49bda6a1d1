"""Every setting of the five studies keeps its released name, default and range.

The small study files set every key away from its default, so a name that is taken and then
ignored, or that lands on another setting, fails here.
"""

import tomllib

import pytest

import distplan as dp
from tests.release import probes
from tests.release.probes import DATA, PAPER_OF, plain, recorded

DEFAULTS = recorded("defaults.json")

pytestmark = pytest.mark.parametrize("study", probes.STUDIES)


def changes(study):
    values = tomllib.loads((DATA / "studies" / f"{study}-paper.toml").read_text("utf-8"))
    return {key: values[key] for key in DEFAULTS[study]}


def read_back(settings, study):
    return {key: plain(getattr(settings, key)) for key in DEFAULTS[study]}


def new_file(study, folder):
    (folder / "new.toml").write_text(probes.command(f"new {study}").out, "utf-8")
    return folder / "new.toml"


def assert_is_the_small_run(run, study):
    assert run.study == study
    assert read_back(run.settings, study) == changes(study)
    assert probes.run_figures(run) == probes.run_figures(probes.small_run(f"{study}-paper"))


@pytest.mark.slow
def test_the_defaults_of_run_study(study):
    run = probes.default_run(study)
    assert run.feeder.name == "ieee33"
    assert read_back(run.settings, study) == DEFAULTS[study]


@pytest.mark.slow
def test_the_defaults_of_a_new_file(study, tmp_path):
    run = dp.run_study(new_file(study, tmp_path))
    assert (run.study, run.feeder.name) == (study, "ieee33")
    assert read_back(run.settings, study) == DEFAULTS[study]


def test_every_key_in_a_study_file(study):
    settings = probes.small_run(f"{study}-paper").settings
    assert read_back(settings, study) == changes(study)
    assert not any(isinstance(getattr(settings, key), list) for key in DEFAULTS[study])


def test_every_keyword_of_run_study(study):
    assert_is_the_small_run(dp.run_study(study, probes.village(), **changes(study)), study)


def test_every_keyword_overrides_a_released_file_and_a_new_one(study, tmp_path):
    for file in (DATA / "new" / f"{study}.toml", new_file(study, tmp_path)):
        assert_is_the_small_run(dp.run_study(file, probes.village(), **changes(study)), study)


def test_every_keyword_of_sweep_study(study):
    fixed = changes(study)
    (run,) = dp.sweep_study(study, probes.village(), over={"seed": [fixed.pop("seed")]}, **fixed)
    assert_is_the_small_run(run, study)


def test_every_key_can_be_swept(study):
    over = {key: [value] for key, value in changes(study).items()}
    (run,) = dp.sweep_study(study, probes.village(), over=over)
    assert_is_the_small_run(run, study)


def test_every_choice_and_each_end_of_a_range_is_taken(study):
    for key, values in recorded("accepted.json")[study].items():
        probes.check_settings(study, {key: values})


def test_the_settings_of_a_run_repeat_it(study):
    settings = probes.small_run(f"{study}-paper").settings
    for values in (dict(settings), settings.model_dump()):
        assert_is_the_small_run(dp.run_study(study, probes.village(), **values), study)


def test_replace_takes_every_key(study):
    settings = probes.small_run(f"{study}-paper").settings
    assert read_back(settings.replace(**DEFAULTS[study]), study) == DEFAULTS[study]


def test_other_names_of_a_study(study):
    assert dp.run_study(PAPER_OF[study], probes.village(), **changes(study)).study == study
    for name in (study.replace("-", "_"), study.upper()):
        probes.check_settings(name, {"seed": [1]})
