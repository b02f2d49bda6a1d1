"""Standings on a paper whose answers are known in closed form."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from pydantic import create_model

import distplan as dp
from distplan import plots
from distplan.papers import survey
from distplan.papers.omitted import Omitted, Range
from distplan.papers.standing import standings
from tests.papers.toy import CLAIMS, TOY, Settings, claim


@pytest.fixture(scope="module")
def judged():
    return standings(TOY, 1000)


@pytest.mark.parametrize(
    ("id_", "standing", "share", "depends_on"),
    [
        ("mostly", "holds", 0.95, "a"),
        ("third", "can hold", 1 / 3, "b"),
        ("signed", "can hold", 0.5, "way"),
        ("solved", "can hold", 0.75, None),
        ("negative", "inconsistent", 0, "a"),
        ("seconds", "cannot be checked", None, None),
        ("sum", "holds", 1, None),
    ],
)
def test_a_share_and_its_cause_are_found(judged, id_, standing, share, depends_on):
    entry = judged[id_]
    assert (entry.standing, entry.depends_on) == (standing, depends_on)
    assert entry.share == pytest.approx(share, abs=1.5 / max(entry.readings, 1) ** 0.5)


def test_a_search_reaches_what_no_draw_does(judged):
    needle, reading = judged["needle"], judged.witness("needle")
    assert (needle.standing, needle.share, needle.fitted) == ("can hold", 0, True)
    assert reading["a"] + reading["b"] == pytest.approx(1.99, abs=5.1e-5)


def test_a_search_finds_the_end_of_what_is_in_reach(judged):
    assert (judged["beyond"].standing, judged.witness("beyond")) == ("out of reach", None)
    assert judged["beyond"].range[1] == 2 > judged.values("beyond").max()


@pytest.mark.parametrize("seed", range(3))
def test_a_margin_leads_a_short_search_into_a_corner_of_many_ranges(seed):
    # True in 5.6e-6 of the box: the volume of a simplex, 0.6^7 / 7! in the 7 inputs that count.
    keys = [f"x{seed}{n}" for n in range(25)]
    settings = create_model("Wide", __base__=Settings, **dict.fromkeys(keys, (float, 0.5)))

    def margin(r):
        return 0.6 - sum(abs(getattr(r, key) - n % 2) for n, key in enumerate(keys[:7]))

    corner = claim("corner", True, lambda r: margin(r) > 0, margin=margin, costly=True)
    omitted = tuple(Omitted(key, key, Range(0.0, 1.0), "") for key in keys)
    wide = replace(TOY, settings=settings.checked({}), claims=(corner,), omitted=omitted, fit=None)
    judged = standings(wide, 1000)
    assert (judged["corner"].standing, judged["corner"].share) == ("can hold", 0)
    assert margin(wide.settings_for(judged.witness("corner"))) > 0


def test_a_fitted_number_earns_no_credit_and_a_predicted_one_does(judged):
    assert judged.survey.fitted == pytest.approx({"a": 0.3, "b": 0.8}, abs=1e-3)
    marks = [(judged[id_].fitted, judged[id_].predicted) for id_ in ("first", "product", "beyond")]
    assert marks == [(True, False), (False, True), (False, False)]


def test_self_checks_and_repeats_stay_out_of_the_tally(judged):
    assert judged.tally.total() == len(CLAIMS) - 2
    assert (judged["third"].readings, judged["again"].readings) == (200, 1000)
    text = plots.ledger_table(judged).text
    assert text.startswith("11 claims: 1 holds, 7 can hold, 1 out of reach, 1 inconsistent, 1 can")
    assert "\n1 self-check: 1 holds\n" in text


def test_values_and_inputs_line_up(judged):
    np.testing.assert_array_equal(judged.values("third"), judged.drawn("b", "third") < 1 / 3)
    np.testing.assert_allclose(judged.band(["first"]), [[0.05], [0.95]], atol=0.02)


def test_a_reading_of_ones_own_counts():
    beyond = standings(TOY, 20, own={"a": 2.5, "way": "down"})["beyond"]
    assert (beyond.standing, beyond.rebuilt, beyond.share) == ("can hold", 3.0, 0)


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"cars": 5}, "prints 'cars'"),
        ({"way": "left"}, "choose from up; down"),
        ({"wai": "up"}, "Did you mean 'way'"),
        ({"a": "much"}, "'a' holds 'much'"),
    ],
)
def test_a_wrong_reading_is_named(own, message):
    with pytest.raises(dp.InputError, match=message):
        standings(TOY, 20, own=own)


def test_more_readings_or_inputs_leave_the_earlier_draws():
    wider = replace(TOY, omitted=(Omitted("cars", "", Range(1, 9), ""), *TOY.omitted))
    for old, new in zip(survey.draw(TOY, 5), survey.draw(wider, 50), strict=False):
        assert old.items() < new.items()


def test_a_range_of_whole_numbers_gives_each_as_often():
    counts = Counter(Range(2, 5).at(at) for at in np.linspace(0, 1, 400))
    assert counts == {2: 100, 3: 100, 4: 100, 5: 100}
    assert Range(1.0, 100.0, log=True).at(0.5) == 10


def test_a_run_can_be_grown_stored_and_found_stale(tmp_path, monkeypatch):
    grown = survey.run_survey(TOY, 100, earlier=survey.run_survey(TOY, 40))
    assert grown == survey.run_survey(TOY, 100)
    monkeypatch.setattr(survey, "survey_path", lambda _: tmp_path / "survey.json.gz")
    survey.write_survey(grown, tmp_path / "survey.json.gz")
    assert survey.stored_survey(TOY) == grown
    narrower = (replace(TOY.omitted[0], values=Range(0.0, 0.99)), *TOY.omitted[1:])
    for change in {"omitted": narrower}, {"claims": CLAIMS[1:]}, {"fit": None}:
        with pytest.raises(dp.DistplanError, match="make readings"):
            standings(replace(TOY, **change))


def test_the_pictures_and_tables_hold_every_counted_claim(judged):
    assert len(plots.standings_chart(judged).axes[0].get_yticks()) == judged.tally.total()
    bars = plots.standings_chart({"Toy": judged}).axes[0].patches
    assert sum(bar.get_width() for bar in bars) == judged.tally.total()
    outcomes = plots.fit_table(judged, ["product", "beyond"]).text.splitlines()[2:]
    assert [row.split()[-1] for row in outcomes] == ["fitted", "fitted", "predicted", "missed"]
    assert "up; down" in plots.omitted_table(TOY).text
