"""What every paper's ranges and stored run must satisfy."""

import numpy as np
import pytest

from distplan.papers.ledger import result_of
from distplan.papers.omitted import changes_of
from distplan.papers.standing import Standing, standings
from distplan.papers.survey import READINGS, draw, stored_survey
from distplan.runner.registry import load_paper, paper_keys
from tests.own_feeders import OWN_FEEDER_KEYS


@pytest.fixture(params=paper_keys())
def paper(request):
    return load_paper(request.param)


def test_every_omitted_input_has_a_range_or_a_reason(paper):
    moved = {key for each in draw(paper, 200) for key in changes_of(paper.drawn, each)}
    unprinted = vars(paper.settings).keys() - paper.inputs.keys() - {"method", *OWN_FEEDER_KEYS}
    assert unprinted - moved == paper.held.keys()
    assert len({each.key for each in paper.drawn}) == len(paper.drawn)
    assert all(each.source for each in paper.omitted)


def test_every_drawn_reading_is_a_valid_one(paper):
    assert len({paper.settings_for(each) for each in draw(paper, READINGS)}) == READINGS


def test_claims_and_the_fit_name_what_exists(paper):
    originals = {claim.id for claim in paper.claims if not (claim.repeats or claim.self_check)}
    assert {claim.repeats for claim in paper.claims if claim.repeats} <= originals
    assert set(paper.fit.claims) <= {claim.id for claim in paper.claims}
    assert set(paper.fit.inputs) <= {each.key for each in paper.omitted}


def test_the_stored_run_is_whole(paper):
    judged = standings(paper)
    for claim, entry in zip(paper.claims, judged, strict=True):
        assert entry.readings == (0 if claim.unchecked else READINGS / (5 if claim.costly else 1))
        # One reading in which it comes out would refute the argument against a claim.
        if judged.survey.main[claim.id].ruled_out and not claim.unchecked:
            assert entry.standing is Standing.INCONSISTENT, claim.id
    assert judged.tally[Standing.UNCHECKED] <= 0.15 * judged.tally.total()


def same(now, stored):
    return now == (pytest.approx(stored, rel=1e-6) if isinstance(stored, float) else stored)


@pytest.mark.slow
def test_the_stored_main_reading_is_what_the_code_gives(paper):
    rebuild, stored = paper.rebuild(paper.settings), stored_survey(paper).main
    for claim in paper.claims:
        now, then = result_of(claim, rebuild), stored[claim.id]
        assert same(now.value, then.value) and now[1:] == then[1:], claim.id


@pytest.mark.slow
def test_a_sample_of_the_stored_readings_is_what_the_code_gives(paper):
    survey, readings = stored_survey(paper), draw(paper, READINGS)
    rng = np.random.default_rng(0)
    for index in [rng.integers(READINGS // 5), *rng.integers(READINGS // 5, READINGS, 4)]:
        stored = {id_: values[index] for id_, values in survey.drawn.items() if index < len(values)}
        for id_, value in paper.values(readings[index], stored).items():
            assert same(value, stored[id_]), (id_, index)


@pytest.mark.slow
def test_a_reading_that_a_search_found_gives_its_claim(paper):
    sought = stored_survey(paper).sought
    for claim in paper.claims:
        if not claim.costly and claim.id in sought and (reading := sought[claim.id].reading):
            assert claim.agrees(paper.values(reading, [claim.id])[claim.id]), claim.id
