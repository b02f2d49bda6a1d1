"""How verdicts follow from values, and what every paper's ledger must satisfy."""

import dataclasses

import pytest

import distplan as dp
from distplan.papers.ledger import Claim, Kind, Verdict
from distplan.runner.registry import load_paper, load_study, paper_keys, paper_of, study_names
from tests.own_feeders import OWN_FEEDER_KEYS


def verdict(printed, kind, value, **more):
    claim = Claim(
        id="x", where="", what="", printed=printed, kind=kind, rebuilt=lambda r: r, **more
    )
    paper = dataclasses.replace(load_paper("cheng"), claims=(claim,), rebuild=lambda _: value)
    return paper.ledger()[0].verdict


@pytest.mark.parametrize(
    ("printed", "kind", "inside", "outside"),
    [
        ("36.0", Kind.ARITHMETIC, 36.04, 36.06),
        ("36", Kind.ARITHMETIC, 36.4, 36.6),
        ("1.7e7", Kind.ARITHMETIC, 1.74e7, 1.76e7),
        ("200", Kind.POWER_FLOW, 196.1, 195.9),
        ("0.978", Kind.VOLTAGE, 0.9799, 0.9801),
        ("-100", Kind.SAMPLED, -104.9, -105.1),
        ("7", Kind.EXACT, 7, 8),
        ("2 7", Kind.EXACT, "2 7", "2 8"),
        (True, Kind.EXACT, True, False),
        ("1", Kind.SAMPLED, 1.0, float("nan")),
    ],
)
def test_the_tolerance_goes_by_kind(printed, kind, inside, outside):
    assert verdict(printed, kind, inside) is Verdict.REPRODUCED
    assert verdict(printed, kind, outside) is Verdict.NOT_REPRODUCED


def test_assumptions_calibration_and_proofs_change_the_verdict():
    kind = Kind.SAMPLED
    assert verdict("1", kind, 1.0, assumptions=("feeder",)) is Verdict.ASSUMED
    assert verdict("1", kind, 1.0, calibrated=True) is Verdict.NOT_REPRODUCED
    assert verdict("1", kind, 2.0, ruled_out=lambda r: r > 1.5) is Verdict.INCONSISTENT
    assert verdict("1", kind, 1.2, ruled_out=lambda r: r > 1.5) is Verdict.NOT_REPRODUCED


@pytest.mark.parametrize("key", paper_keys())
def test_each_ledger_is_well_formed(key):
    paper = load_paper(key)
    ids = [claim.id for claim in paper.claims]
    assert len(set(ids)) == len(ids)
    listed = {assumption.key for assumption in paper.assumptions}
    for claim in paper.claims:
        assert set(claim.assumptions) <= listed, claim.id
    for assumption in paper.assumptions:
        assert set(assumption.settings) <= type(paper.settings).model_fields.keys()
    for changes in paper.variants.values():
        assert paper.settings.replace(**changes) != paper.settings


def test_an_unknown_paper_is_named():
    with pytest.raises(dp.InputError, match="no paper 'chang'"):
        load_paper("chang")


@pytest.mark.parametrize("key", paper_keys())
def test_every_input_is_printed_or_covered_by_one_assumption(key):
    paper = load_paper(key)
    covered = [name for assumption in paper.assumptions for name in assumption.settings]
    named = [*paper.inputs, *covered]
    assert len(named) == len(set(named))
    # These are no inputs of the paper's model, or leave the feeder as it is.
    ours = {"seed", "method", "fresh_scenarios", *OWN_FEEDER_KEYS}
    ours |= set() if paper.settings.substation_pu else {"substation_pu"}
    assert set(named) - ours == vars(paper.settings).keys() - ours


@pytest.mark.parametrize("study", [study for study in study_names() if paper_of(study)])
def test_what_a_study_file_marks_as_printed_is_what_the_paper_prints(study):
    defaults = load_study(study).defaults
    assert defaults.replace(**paper_of(study).inputs) == defaults
