"""Each function of ``plots``, called as a released program would."""

import io
from types import SimpleNamespace

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import distplan as dp
from distplan import plots
from tests.release import probes

ENTRY = {
    "id": "loss",
    "where": "Table 1",
    "what": "Base loss",
    "printed": 202.7,
    "printed_text": "202.7",
    "rebuilt": 202.68,
    "unit": "kW",
    "verdict": "reproduced",
    "note": "A remark.",
}
PAPER = SimpleNamespace(
    assumptions=[SimpleNamespace(gap="The voltage", assumed="12.66 kV", why="It is usual.")],
    ledger=lambda: [SimpleNamespace(**ENTRY)],
    changed_verdicts=lambda: {"At 10 kV": [SimpleNamespace(**ENTRY | {"verdict": "inconsistent"})]},
)


def drawn(fig):
    assert isinstance(fig, Figure)
    fig.savefig(io.BytesIO(), format="svg")
    return {text.get_text() for text in fig.findobj(mpl.text.Text)}


def shown(output, mime="text/html"):
    assert repr(output) == output.text
    assert output.mime == mime
    assert output._repr_mimebundle_() == {"text/plain": output.text, mime: output.rich}
    return output.rich


def test_figure_plot_by_bus_and_legend_above():
    fig, (left, right) = plots.figure(1, 2, height=2.5, sharey=True)
    plots.plot_by_bus(left, probes.village(), range(8), label="mine", color=plots.PALETTE[0])
    plots.legend_above(left)
    for style in (plots.LIMIT, plots.OPTIMUM, plots.PRINTED, plots.REBUILT):
        right.plot([0, 1], **style)
    assert "mine" in drawn(fig)
    assert fig.get_figheight() == 2.5
    assert "image/png" in fig._repr_mimebundle_()


def test_use_style():
    with mpl.rc_context():
        plots.use_style()
        assert mpl.rcParams["axes.prop_cycle"].by_key()["color"] == list(plots.PALETTE)


def test_voltage_profiles():
    fig, ax = plots.figure()
    flows = {"today": dp.power_flow(probes.village())}
    assert plots.voltage_profiles(flows, limits=[0.95], ax=ax) is fig
    assert "today" in drawn(fig)


def test_draw_feeder():
    run = probes.small_run("charger-siting-best")
    fig = plots.draw_feeder(
        run.feeder.with_open([7, 8]),
        markers=run.markers,
        vm_pu=run.after.vm_pu,
        vm_range=(0.95, 1.05),
        layout=run.feeder,
        branch_labels=True,
    )
    assert any(run.markers[0].text in text for text in drawn(fig))


def test_printed_vs_rebuilt():
    for x in ([1, 2], ["a", "b"]):
        fig = plots.printed_vs_rebuilt(x, [3, 4], [3.1, 4.2], xlabel="Case", ylabel="Loss")
        assert {"Case", "Loss"} <= drawn(fig)


def test_convergence():
    search = SimpleNamespace(evaluations=np.array([10, 20]), history=np.array([5.0, 4.0]))
    fig = plots.convergence({"swarm": [search] * 2}, ylabel="Loss", optimum=3, optimum_label="best")
    assert {"swarm", "best"} <= drawn(fig)


def test_flowchart():
    steps = {"a": "Start", "b": "Done?", "c": "Stop", "d": "Mend"}
    fig = plots.flowchart(steps, jumps=[("b", "d", "no"), ("d", "a")], beside={"d": "b"})
    assert set(steps.values()) <= drawn(fig)


def test_slider():
    def draw(value):
        return plots.figure(height=value)[0]

    html = shown(plots.slider(draw, [1, 2], label="Load {:.1f}", alt="Empty axes", start=1))
    assert all(part in html for part in ("Load 1.0", "Load 2.0", "Empty axes"))


def test_table():
    html = shown(plots.table(pd.DataFrame({"kW": [1234.56]}), {"kW": ",.1f"}, caption="Losses"))
    assert all(part in html for part in ("1,234.6", "Losses"))
    assert plots.table([{"bus": 7, "pu": 0.5}], ".2f").text.split() == ["bus", "pu", "7", "0.50"]


def test_the_tables_of_a_paper():
    assert "12.66 kV" in shown(plots.assumptions_table(PAPER))
    assert "Base loss" in shown(plots.ledger_table(PAPER.ledger()))
    assert "At 10 kV" in shown(plots.variants_table(PAPER))


def test_findings_number_and_percent():
    assert "- It holds." in shown(plots.findings("It holds.", title="Found"), "text/markdown")
    assert plots.number(-1234.56, 1, "kW") == "−1,234.6 kW"
    assert plots.percent(0.123, 1) == "12.3 %"
