"""A result of the first release holds no devices, yet opens with the plan that made it."""

import json
from dataclasses import astuple

import pytest

import distplan as dp
from tests.release import probes


@pytest.mark.parametrize("case", probes.CASES)
def test_the_summary_alone_gives_the_plan(case, tmp_path):
    run = probes.small_run(case)
    run.save(tmp_path)
    path = tmp_path / "result.json"
    document = json.loads(path.read_text(encoding="utf-8"))
    del document["decisions"]
    path.write_text(json.dumps(document), encoding="utf-8")

    plan = dp.read_result(path).plan
    assert plan.schedule == run.plan.schedule
    assert len(plan.devices) == len(run.plan.devices) > 0
    for found, made in zip(plan.devices, run.plan.devices, strict=True):
        for value, expected in zip(astuple(found), astuple(made), strict=True):
            assert value == pytest.approx(expected, abs=1e-3), (found, made)


@pytest.mark.parametrize("case", probes.CASES)
def test_a_stored_plan_stands_on_its_feeder(case):
    plan = dp.read_result(probes.DATA / "results" / f"{case}.json").plan
    feeder = probes.village()
    assert plan.devices
    assert {device.bus for device in plan.devices} <= set(feeder.buses)
    assert all(set(opened) <= set(feeder.branches) for opened in plan.schedule)
