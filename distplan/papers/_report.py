"""What goes into the report of a run: its figures, and what the paper has to do with it."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from distplan._text import shown
from distplan.io._report import Picture, render_report
from distplan.io._study_file import Key
from distplan.papers._studies import paper_of, printed_keys
from distplan.papers.ledger import Paper
from distplan.plots import outcome as plots
from distplan.plots.style import svg

if TYPE_CHECKING:
    from distplan.papers.running import StudyRun


def report_page(run: "StudyRun", document: Mapping[str, Any], tables: Mapping[str, Any]) -> str:
    """The HTML report of a run."""
    paper = paper_of(run.study)
    with warnings.catch_warnings():
        # Matplotlib only measures the text: the browser draws it, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        plan, *flows = _pictures(run)
    changed = {key for key, value in run.settings if value != getattr(paper.settings, key)}
    return render_report(
        document,
        tables,
        paper=f"{paper.authors} ({paper.subject.rstrip('.')})",
        plan_picture=plan,
        flow_pictures=flows,
        settings=_settings(run, paper),
        assumptions=[
            (a.gap, a.assumed, a.why, [key for key in a.settings if key in changed])
            for a in paper.assumptions
        ],
    )


def _pictures(run: "StudyRun") -> list[Picture]:
    coloured = " Each bus is coloured by its voltage." if run.after.converged else ""
    pictures = [
        Picture(
            svg(plots.draw_plan(run)),
            f"The feeder with the plan on it.{coloured}",
            "One-line diagram of the feeder, with the plan's devices and open branches.",
        )
    ]
    if run.before.converged or run.after.converged:
        pictures += [
            Picture(
                svg(plots.draw_voltages(run, limits=_voltage_limits(dict(run.settings)))),
                "The voltage at each bus, before and after.",
                "Chart of voltage by bus. The table of voltages below has the same numbers.",
            ),
            Picture(
                svg(plots.draw_loading(run)),
                "The load on each branch, before and after.",
                "Chart of loading by branch. The table of loading below has the same numbers.",
            ),
        ]
    return pictures


def _voltage_limits(settings: Mapping[str, Any]) -> list[float]:
    if "max_deviation_pu" in settings:
        return [1 - settings["max_deviation_pu"], 1 + settings["max_deviation_pu"]]
    return [settings[key] for key in ("min_vm_pu", "max_vm_pu") if key in settings]


def _settings(run: "StudyRun", paper: Paper[Any, Any]) -> list[Key]:
    printed, keys = printed_keys(paper), []
    for name, field in type(run.settings).model_fields.items():
        value, usual = getattr(run.settings, name), getattr(paper.settings, name)
        source = "printed" if name in printed else "ours"
        if value != usual:
            source = f"changed from {shown(usual)}"
        keys.append(Key(name, value, field.description or "", source))
    return keys
