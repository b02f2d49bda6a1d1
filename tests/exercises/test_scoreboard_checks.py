import numpy as np
import pytest

from distplan.exercises import check


@pytest.mark.parametrize(
    ("count_within", "hint"),
    [
        (
            lambda printed, rebuilt, limit: np.sum(rebuilt / printed - 1 <= limit),
            "either direction",
        ),
        (lambda printed, rebuilt, limit: np.sum(abs(printed / rebuilt - 1) <= limit), "as a share"),
        (
            lambda printed, rebuilt, limit: np.sum(abs(rebuilt - printed) <= limit * printed),
            "negat",
        ),
    ],
)
def test_each_way_to_mismeasure_a_miss_gets_its_hint(count_within, hint):
    assert hint in repr(check("scoreboard-tolerance", count_within))


def test_wrong_papers_and_inputs_fail():
    assert "do not belong" in repr(check("scoreboard-kinds", ["nobody"]))
    assert "another input" in repr(check("scoreboard-gaps", lambda paper: "nothing"))
