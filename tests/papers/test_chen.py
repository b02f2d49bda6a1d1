import numpy as np
import pytest

from distplan.papers.chen import PAPER, printed

REBUILD = PAPER.rebuild(PAPER.settings)


def test_every_assumption_bears_on_some_claim():
    keys = {assumption.key for assumption in PAPER.assumptions}
    assert {key for claim in PAPER.claims for key in claim.assumptions} == keys


def test_the_table_is_in_the_order_of_the_devices_and_inside_their_ranges():
    devices = REBUILD.dispatch.devices
    assert devices.buses == (31, 3, 26, 3, 26, 3, 26)
    assert devices.units == tuple(unit for _, _, unit in printed.TABLE.values())
    assert (REBUILD.set_points <= devices.planned.upper).all()


def test_the_reasons_given_for_the_assumptions_hold():
    for _, text, _ in printed.TABLE.values():
        nearest = round(float(text) * 31 / 100) * 100 / 31
        assert f"{nearest:.{len(text.partition('.')[2])}f}" == text
    at_nominal = PAPER.rebuild(PAPER.settings.replace(substation_pu=1.0)).optimum
    assert (at_nominal.complete, at_nominal.feasible) == (True, False)


@pytest.mark.slow
def test_the_printed_set_points_are_beaten_on_both_counts_at_once():
    ours, front = REBUILD.dispatch.score(REBUILD.set_points), REBUILD.trade_off
    assert (front["optimality"] == "proved").all()
    assert ((front["loss_kw"] < ours.loss_kw) & (front["deviation"] < ours.deviation)).any()


@pytest.mark.slow
def test_the_plain_bound_fails_only_at_small_weights_and_the_cuts_mend_it():
    bounds = REBUILD.exactness
    plain, cut = (1 - bounds[key] / bounds["optimum"] for key in ("plain_bound", "cut_bound"))
    assert np.minimum(plain, cut).min() > -1e-8
    assert cut.max() < 1e-3
    assert plain[0.0] > 0.4
    assert plain[bounds["plain_phantom_kw"] < 0.01].max() < 1e-4


@pytest.mark.slow
def test_the_ledger_judges_every_claim_and_explains_each_failure():
    ledger = PAPER.ledger()
    assert len({entry.id for entry in ledger}) == len(PAPER.claims)
    assert all(entry.note for entry in ledger if entry.verdict == "not reproduced")
    assert all(entry.rebuilt is not None for entry in ledger)
    fitted = [entry for entry in ledger if entry.id in ("band", "voltage-before")]
    assert [entry.note.partition(":")[0] for entry in fitted] == ["Calibrated"] * 2
    from_zero = {e.id: e.verdict for e in PAPER.ledger(**PAPER.variants["buses counted from 0"])}
    assert from_zero["deviation-falls"] == "not reproduced"
