"""``distplan reconfigure``: which branches to leave open for the least loss."""

from typing import Annotated

import typer

from distplan._progress import working
from distplan.cli import _feeder
from distplan.cli._cluster import Scheduler, executor_at
from distplan.cli._output import (
    JsonOption,
    examples,
    print_facts,
    print_json,
    print_line,
    print_table,
)

EXAMPLES = examples(
    "distplan reconfigure ieee33",
    "distplan reconfigure feeder.csv --kv 10 --min-vm-pu 0.95 --json",
)


@_feeder.reads_a_feeder
def reconfigure(
    reading: _feeder.Reading,
    feeder: _feeder.FeederArgument,
    min_vm_pu: Annotated[
        float | None, typer.Option(metavar="PU", help="Lower voltage limit. Default: none.")
    ] = None,
    max_vm_pu: Annotated[
        float | None, typer.Option(metavar="PU", help="Upper voltage limit. Default: none.")
    ] = None,
    bound: Annotated[
        bool, typer.Option("--bound", help="If too large to prove, also compute a lower bound.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="Fixes the search on a large feeder.")] = 0,
    scheduler: Scheduler = None,
    json: JsonOption = False,
) -> None:
    """Find the radial configuration with the least loss."""
    _feeder.check_voltage_limits(min_vm_pu, max_vm_pu, up_to_2=False)
    import distplan as dp
    from distplan.io.wording import comparison, feeder_title, optimality_text
    from distplan.runner.result_file import flow_summary

    grid = reading.feeder(feeder, open=reading.options.get("open", "ties"))
    reading.require_load(grid)
    with executor_at(scheduler) as executor, working("Reconfiguring"):
        best = dp.reconfigure(
            grid,
            min_vm_pu=min_vm_pu,
            max_vm_pu=max_vm_pu,
            bound=bound,
            seed=seed,
            executor=executor,
        )
    before, after = flow_summary(best.before), flow_summary(best.flow)
    if json:
        keys = ["loss_kw", "open_branches", "optimality", "bound_kw", "gap", "feasible"]
        keys += ["broken_limits", "to_open", "to_close", "note"]
        found = {key: getattr(best, key) for key in keys}
        found |= {"before": before, "after": after, "notes": reading.notes}
        print_json({"feeder": grid.name, **found})
        return

    def with_ends(branches: tuple[int | str, ...]) -> list[str]:
        positions = grid.branch_index(branches)
        return [f"{grid.branches[i]} ({grid.from_bus[i]} to {grid.to_bus[i]})" for i in positions]

    facts = {
        "Open branches": best.open_branches,
        "To open": with_ends(best.to_open),
        "To close": with_ends(best.to_close),
        "Optimality": optimality_text(best.optimality, best.gap, best.feasible),
        "Scope": best.note,
    }
    if best.broken_limits:
        facts["Broken limits"] = " ".join(best.broken_limits)
    print_facts(feeder_title(grid), facts)
    print_line()
    print_table("Power flow", ("", "Before", "After"), comparison(before, after))
