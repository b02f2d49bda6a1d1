import pytest

from distplan.io.wording import heading, optimality_text


@pytest.mark.parametrize(
    ("gap", "said"), [(0.012301, "1.24 %"), (0.05, "5 %"), (1e-9, "0.0000001 %")]
)
def test_a_gap_is_never_rounded_down(gap, said):
    assert optimality_text("bounded", gap).endswith(f"more than {said}")


def test_an_infeasible_plan_is_not_called_the_best():
    assert "nearest" in optimality_text("proved", 0.0, feasible=False)


def test_a_heading_spells_its_unit():
    assert [heading(key) for key in ("loss_kw", "pv_bus", "a")] == ["Loss (kW)", "PV bus", "A"]
