"""From a reader's feeder to a fitted study file, its report, and the feeder with the plan."""

import re
import tomllib

import pytest

import distplan as dp
from distplan.runner.registry import study_names
from tests.own_feeders import own_feeder

FEEDER = own_feeder(3, 12, drop_pu=0.1, ties=1, pv_share=0.2)
DAYS = "time,factor,pv\n" + "".join(
    f"2026-06-0{day} {hour:02}:00,{0.5 + hour / 50},{(8 < hour < 16) / 2}\n"
    for day in (1, 2)
    for hour in range(24)
)


@pytest.fixture
def fitted(distplan, tmp_path):
    dp.write_feeder(FEEDER, tmp_path / "my net.csv")
    (tmp_path / "days.csv").write_text(DAYS)
    (tmp_path / "studies").mkdir()

    def write(study, options=""):
        made = distplan(f"new {study} --feeder 'my net.csv' {options}")
        assert made.code == 0, made.err
        (tmp_path / "studies/s.toml").write_text(made.out, encoding="utf-8")
        return made

    return write


@pytest.mark.parametrize("study", study_names())
def test_a_fitted_file_runs_from_any_folder_and_its_feeder_gives_the_loss(distplan, fitted, study):
    made = fitted(study, "--profile days.csv --currency CHF")
    assert made.out.startswith("# Before any plan: The voltage falls to")
    values, settings = (
        tomllib.loads(made.out),
        dp.fit_settings(study, "my net.csv", profile="days.csv", currency="CHF"),
    )
    assert {key: values[key] for key in settings} == settings
    for key in settings:
        mark = "example" if key in settings["examples"] else "fitted"
        assert re.search(rf"\[{mark}\]\n{key} = ", made.out)
    result = distplan("run studies/s.toml --out out --json").json
    assert result["feasible"] and result["profile_check"]["steps"] and not result["notes"]
    flow = distplan("flow out/feeder.csv --json").json
    assert flow["loss_kw"] == pytest.approx(result["after"]["loss_kw"], rel=1e-6)
    assert distplan("convert out/feeder.csv built.json").code == 0
    assert dp.read_result("out").decision == tuple(result["decision"])


def test_the_report_answers_in_an_engineers_order(distplan, fitted, tmp_path):
    fitted("charger-siting")
    (tmp_path / "mine.csv").write_text("kind,bus,size_kw\nstation,N111,5000\n")
    shown = distplan("run studies/s.toml --plan mine.csv --out out").out
    assert re.search("(?s)With no plan.*Decision.*Effect.*Your plan.*not feasible", shown)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    order = (
        "before any plan",
        "Build ",
        "Against doing nothing",
        "held back",
        "Your plan",
        "examples",
    )
    places = [page.index(words, page.index("<main>")) for words in order]
    assert places == sorted(places)
    assert dp.read_result("out").your_plan["feasible"] is False


@pytest.mark.parametrize(
    ("study", "words"),
    [("dg-siting", "losses are not paid for"), ("reactive-dispatch", "data: the battery at bus")],
)
def test_the_reports_head_has_its_terms_and_its_check(distplan, fitted, tmp_path, study, words):
    fitted(study, "--profile days.csv")
    distplan("run studies/s.toml --out out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    head = page[: page.index("<h2>")]
    assert words in head and "It was checked on" in head and "and the lowest voltage" in head
    assert "yuan" not in page and "typical" not in page[: page.index("<h2>Settings")].lower()


def test_the_papers_file_ends_with_a_command_that_works(distplan, fitted, table, tmp_path):
    table("a,b,1,1,90,30", "b,c,1,1,90,30", name="two lines.csv")
    (tmp_path / "paper.toml").write_text(distplan("new dg-siting").out, encoding="utf-8")
    refused = distplan("run paper.toml --feeder 'two lines.csv' --kv 10")
    assert refused.code == 2
    made = distplan(re.search("`distplan (.*)`", refused.err)[1])
    (tmp_path / "own.toml").write_text(made.out, encoding="utf-8")
    assert distplan("run own.toml --json").json["feasible"]


def test_a_files_decimal_mark_holds_for_its_profile(distplan, tmp_path):
    (tmp_path / "comma.csv").write_text("hour;factor\n0;1,100\n1;1,000\n")
    made = distplan("new charger-siting --feeder ieee33 --profile comma.csv --decimal ,")
    (tmp_path / "s.toml").write_text(made.out, encoding="utf-8")
    before = distplan("run s.toml --json").json["before"]
    assert before["supply_kw"] - before["loss_kw"] == pytest.approx(1.1 * 3715)


def test_nothing_to_switch_takes_one_line(distplan, table, tmp_path):
    table("a,b,1,1,90,30")
    made = distplan("new reconfiguration --feeder t.csv --kv 10")
    (tmp_path / "s.toml").write_text(made.out, encoding="utf-8")
    first, report = distplan("run s.toml").out.splitlines()
    assert first == "There is nothing to switch: the feeder has no tie." and first in made.err
    assert report.startswith("Report: ")


def test_a_users_own_feeder_csv_is_left_alone(distplan, fitted, tmp_path):
    fitted("reactive-dispatch")
    (tmp_path / "feeder.csv").write_text("mine")
    for _ in range(2):
        assert "feeder-2.csv" in distplan("run studies/s.toml --out .").err
    assert (tmp_path / "feeder.csv").read_text() == "mine"
    assert not (tmp_path / "feeder-3.csv").exists()
    assert distplan("flow feeder-2.csv").code == 0


def test_a_feeders_name_cannot_leave_its_comment(distplan, tmp_path):
    name = 'x\nseed = 7 # "<b>'
    dp.write_feeder(FEEDER.replace(name=name), tmp_path / "odd.csv")
    values = tomllib.loads(distplan("new charger-siting --feeder odd.csv").out)
    assert values["seed"] == 0 and values["fitted_to"] == name


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("new dg-siting --currency EUR", "need --feeder"),
        ("new dg-sitting --feeder missing.csv", "Did you mean 'dg-siting'"),
        ("new dg-siting --feeder ieee33 --min-vm-pu 95", "in p.u."),
        ("run studies/s.toml --plan missing.csv", "missing.csv"),
        ("run studies/s.toml --profile missing.csv", "missing.csv"),
    ],
)
def test_a_slip_is_named_and_nothing_is_written(distplan, fitted, tmp_path, line, words):
    fitted("reconfiguration")
    call = distplan(line)
    assert call.code == 2 and words in call.err and not call.out
    assert not (tmp_path / "s-results").exists()
