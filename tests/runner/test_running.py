"""The Python entry to the studies, and the files that a run saves."""

import base64
import csv
import json
import re
import tomllib
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import distplan as dp
from distplan.grid import Marker
from distplan.runner.registry import load_study, paper_of, study_names
from distplan.runner.result_file import result_document
from distplan.runner.study_file import COMMON_KEYS, new_study_file, read_study_file

STORED = Path(__file__).parent / "version-1"
LABELS = ["=1+1", "<b>x</b>", "[red]", "$x$", "末端", "a\x1b[2J", "{{ 7*7 }}"]
QUICK = {"cars": 400, "max_stations": 3}


def chain(labels):
    return dp.Feeder(
        name="<i>mine</i>",
        buses=["Sub", *labels],
        substations={"Sub": 1.0},
        kv=10,
        branches=labels,
        from_bus=["Sub", *labels[:-1]],
        to_bus=labels,
        r_ohm=0.3,
        x_ohm=0.2,
        p_kw=100,
    )


@pytest.fixture(scope="module")
def run():
    return dp.run_study("charger-siting", chain(LABELS), seed=7, **QUICK)


@pytest.fixture(scope="module")
def saved(run, tmp_path_factory):
    with pytest.warns(dp.InputWarning, match="No feeder.csv was written.*rename it"):
        return run.save(tmp_path_factory.mktemp("run")).parent


def figures(page):
    encoded = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    return [ElementTree.fromstring(base64.b64decode(each)) for each in encoded]


@pytest.mark.slow
@pytest.mark.parametrize("study", study_names())
def test_a_new_file_holds_the_defaults_each_explained(study):
    paper, text = paper_of(study), new_study_file(study)
    values = {key: value for key, value in tomllib.loads(text).items() if key not in COMMON_KEYS}
    defaults = load_study(study).defaults
    assert values.keys() == vars(defaults).keys()
    assert defaults.checked(values) == defaults
    assert all(field.description for field in type(defaults).model_fields.values())
    printed = paper.inputs.keys() & values.keys() if paper else set()
    assert set(re.findall(r"\[printed\]\n(\w+) =", text)) == printed


def test_arguments_beat_the_file_and_the_file_beats_the_paper(tmp_path):
    (file := tmp_path / "s.toml").write_text(
        'study = "charger-siting"\ncars = 450\nmax_stations = 9'
    )
    run = dp.run_study(file, chain(LABELS), max_stations=3, candidate_buses=np.array(LABELS[2:5]))
    assert (run.settings.cars, run.settings.max_stations, run.settings.battery_kwh) == (450, 3, 23)
    assert run.plan["buses"] == LABELS[2:5]


@pytest.mark.parametrize(
    ("study", "settings", "said"),
    [
        ("charger-sitting", {}, "mean 'charger-siting'"),
        ("missing.toml", {}, "missing.toml"),
        (33, {}, "name or file"),
        ("cheng", {"Cars": 5}, "mean 'cars'"),
        ("cheng", {"feder": "x"}, "mean 'feeder'"),
        ("cheng", {"cars": True}, "'cars'"),
        ("cheng", {"cars": -1}, "'cars'"),
        ("cheng", {"battery_kwh": np.nan}, "'battery_kwh'"),
        ("cheng", {"candidate_buses": 99}, "'candidate_buses' names bus 99"),
        ("cheng", {"kv": 10}, "read_feeder"),
    ],
)
def test_bad_input_names_its_mend(study, settings, said):
    with pytest.raises(dp.InputError, match=said):
        dp.run_study(study, **settings)


@pytest.mark.slow
def test_a_saved_result_reads_back_and_repeats(run, saved, tmp_path):
    result = dp.read_result(saved)
    assert (result.objective, result.plan, result.seed) == (run.objective, run.plan, 7)
    assert result.distplan_version == dp.__version__
    assert result.tables["voltages"]["after_pu"].tolist() == run.after.vm_pu.tolist()
    with pytest.warns(dp.InputWarning, match="No feeder.csv"):
        dp.run_study(result.study, chain(LABELS), **result.settings).save(tmp_path)
    for path in saved.iterdir():
        assert (tmp_path / path.name).read_bytes() == path.read_bytes()


@pytest.mark.slow
def test_the_report_needs_nothing_else_and_keeps_labels_as_text(saved):
    page, tags, links, texts = (saved / "report.html").read_text("utf-8"), set(), [], []

    class Reader(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.add(tag)
            links.extend(value for name, value in attributes if name in ("src", "href"))

        def handle_data(self, data):
            texts.append(data)

    Reader().feed(page)
    assert not tags & {"b", "i", "script", "link"}
    assert [link[:5] for link in links if link[0] != "#"] == ["data:"] * 3
    spelled = {label.replace("\x1b", "\\x1b") for label in LABELS}
    assert spelled <= set(texts)
    assert all(spelled <= set(figure.itertext()) for figure in figures(page))
    assert "changed from 500" in page


@pytest.mark.slow
def test_no_cell_is_a_formula(saved):
    with (saved / "voltages.csv").open(encoding="utf-8-sig", newline="") as file:
        buses = [row["bus"] for row in csv.DictReader(file)]
    assert buses == ["Sub", "'=1+1", *LABELS[1:]]


@pytest.mark.slow
def test_a_plan_with_no_solution_is_saved_and_says_so(run, tmp_path):
    collapsed = replace(
        run,
        objective=np.inf,
        optimality="best found",
        bound=None,
        built=None,
        broken_limits=("the feeder collapses",),
        after=dp.power_flow(run.feeder, 1e4 * run.feeder.p_kw),
        markers=(Marker("末端", "pv", "$1 or $2"),),
        plan={"units": [{"bus": "末端", "kw": np.float64(5)}], "none": []},
        tables={"voltages": pd.DataFrame({"x": [np.nan, 1]}, index=pd.Index([4, 5], name="hour"))},
    )
    page = collapsed.save(tmp_path).read_text("utf-8")
    assert "not feasible" in page
    assert "no solution" in page
    result = json.loads((tmp_path / "result.json").read_text(), parse_constant=pytest.fail)
    assert (result["objective"], result["feasible"]) == (None, False)
    assert result["tables"]["voltages (study)"]["rows"] == [[4, None], [5, 1]]
    assert result["tables"]["plan"]["rows"] == [
        ["units 1 bus", "末端"],
        ["units 1 kw", 5],
        ["none", None],
    ]


def test_version_1_files_still_open_and_agree():
    stored, again = dp.read_result(STORED / "result.json"), dp.run_study(STORED / "study.toml")
    assert (again.study, again.plan) == (stored.study, stored.plan)
    assert again.objective == pytest.approx(stored.objective)
    assert (
        result_document(again, again.study, again.feeder, stored.settings)["feeder"]
        == stored.feeder
    )
    assert load_study(stored.study).settings.checked(stored.settings) == again.settings
    np.testing.assert_allclose(stored.tables["voltages"]["after_pu"], again.after.vm_pu)


@pytest.mark.slow
@pytest.mark.parametrize("study", [s for s in study_names() if (STORED / f"{s}.toml").exists()])
def test_every_key_of_version_1_is_still_taken(study):
    file = read_study_file(STORED / f"{study}.toml")
    settings = load_study(file.study).settings.checked(file.settings)
    assert file.settings.items() <= settings.model_dump(mode="json").items()


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda text: text[:100], "not valid JSON"),
        (lambda text: "[]", "not a result"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "Upgrade"),
        (lambda text: text.replace('"objective"', '"x"'), "lacks the key 'objective'"),
        (lambda text: text.replace('"columns": [', '"columns": ["x",'), "damaged"),
    ],
)
def test_a_damaged_or_newer_result_is_refused(tmp_path, change, said):
    (tmp_path / "result.json").write_text(change((STORED / "result.json").read_text()))
    with pytest.raises(dp.InputError, match=said):
        dp.read_result(tmp_path)
