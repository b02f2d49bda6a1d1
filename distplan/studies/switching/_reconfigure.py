"""Least-loss reconfiguration: choose the method, and say what it showed."""

from concurrent.futures import Executor
from decimal import Decimal
from numbers import Integral, Real

import numpy as np

from distplan._arrays import listed
from distplan._progress import working
from distplan._repeat import check_executor
from distplan.errors import ConvergenceError, InputError
from distplan.flow import PowerFlow, power_flow
from distplan.grid import Feeder, Limits
from distplan.grid.configurations import parallel_note, switching_of
from distplan.search.solution import Optimality
from distplan.studies.switching._enumerate import enumerate_best
from distplan.studies.switching._ranking import score, winner
from distplan.studies.switching._result import Reconfiguration
from distplan.studies.switching._search import descend, search

#: By default, list the configurations if their number times that of the buses is at most this.
_MOST_BUSES_LISTED = 100_000_000


def reconfigure(
    feeder: Feeder,
    *,
    min_vm_pu: float | None = None,
    max_vm_pu: float | None = None,
    bound: bool = False,
    seed: int = 0,
    max_listed: int | None = None,
    executor: Executor | None = None,
) -> Reconfiguration:
    """Find the radial configuration of least loss, at the feeder's own load.

    Where the configurations are few enough, all are tried and the answer is ``proved``. Otherwise
    they are searched, and it is ``best found``. The answer serves every bus that can be reached,
    keeps each branch within ``max_a``, and moves only branches that are ``switchable`` and
    not closed in parallel. Among equal losses, the fewest switch operations win, and then the
    latest branches in the feeder.

    Args:
        feeder: The network, in any radial configuration.
        min_vm_pu: The lowest voltage allowed at any bus. By default there is no limit.
        max_vm_pu: The highest, likewise.
        bound: After a search, also compute a lower bound, so that the answer is ``bounded``.
        seed: Fixes the search. A proof does not depend on it.
        max_listed: Try all configurations if there are at most this many. The default is 100
            million divided by the number of buses.
        executor: Where to run the shards of a proof. By default, in this process.

    Raises:
        InputError: An argument is out of range.
        ConvergenceError: No configuration was found whose power flow has a solution.
    """
    if not isinstance(feeder, Feeder):
        raise InputError(
            f"reconfigure needs a Feeder, not a {type(feeder).__name__}: call read_feeder first."
        )
    limits = _limits(min_vm_pu, max_vm_pu)
    if max_listed is None:
        max_listed = _MOST_BUSES_LISTED // len(feeder.buses)
    for name, value in (("seed", seed), ("max_listed", max_listed)):
        if not (isinstance(value, Integral) and value >= 0):
            raise InputError(f"{name} is {value!r}: give a whole number, 0 or more.")
    check_executor(executor)

    switching = switching_of(feeder)
    count = switching.count
    proved = count <= max(max_listed, 1)
    if proved:
        start = score(feeder, np.flatnonzero(~switching.closed)[None], limits)
        rival = descend(feeder, limits, start)
        best = winner(feeder, enumerate_best(feeder, limits, rival, executor))
    else:
        best = search(feeder, limits, np.random.default_rng(seed))
    if not len(best.rows):
        raise ConvergenceError(
            f"The power flow of {feeder.name} did not converge in any configuration"
            f"{'' if proved else ' that the search tried'}, at a total load of "
            f"{feeder.p_kw.sum():.7g} kW and {feeder.q_kvar.sum():.7g} kvar. The feeder may be "
            "overloaded, or the units of its loads, impedances or voltage may be wrong."
        )

    before = power_flow(feeder)
    flow = power_flow(feeder.with_open(feeder.branches[i] for i in best.rows[0]))
    broken = _broken_limits(flow, limits) if best.violation[0] > 0 else ()
    notes = [_method(feeder, proved, bool(broken))]
    optimality: Optimality = "proved" if proved else "best found"
    bound_kw = flow.loss_kw if proved and not broken else None
    if bound and not proved:
        bound_kw, remark = _relaxed_bound(flow, limits, bool(broken))
        optimality = "best found" if bound_kw is None else "bounded"
        notes.append(remark)
    return Reconfiguration(
        flow=flow,
        before=before,
        optimality=optimality,
        bound_kw=bound_kw,
        configurations=count,
        broken_limits=broken,
        note=" ".join(notes + _cautions(before, flow)),
    )


def _relaxed_bound(flow: PowerFlow, limits: Limits, broken: bool) -> tuple[float | None, str]:
    # Imported here, as it loads scipy and the solver.
    from distplan.bounds.switching import NoBound, lower_bound_kw

    if broken:
        return None, "There is no bound, as it needs a configuration that keeps the limits."
    try:
        with working("Solving the relaxation"):
            bound_kw = lower_bound_kw(flow.feeder, limits, flow.loss_kw)
    except NoBound as reason:
        return None, f"There is no bound: {reason}."
    return bound_kw, "The bound comes from a second-order cone relaxation."


def _limits(min_vm_pu: float | None, max_vm_pu: float | None) -> Limits:
    for name, value in (("min_vm_pu", min_vm_pu), ("max_vm_pu", max_vm_pu)):
        if value is not None and not (isinstance(value, Real) and 0 <= value < 2):
            raise InputError(f"{name} is {value!r}: give a voltage in p.u., near 1, or None.")
    limits = Limits(float(min_vm_pu or 0), np.inf if max_vm_pu is None else float(max_vm_pu))
    if limits.min_vm_pu >= limits.max_vm_pu:
        raise InputError(f"max_vm_pu is {max_vm_pu}: give more than min_vm_pu, {limits.min_vm_pu}.")
    return limits


def _broken_limits(flow: PowerFlow, limits: Limits) -> tuple[str, ...]:
    feeder, vm = flow.feeder, np.nan_to_num(flow.vm_pu, nan=flow.min_vm_pu)
    loading, broken = flow.current_a / feeder.max_a, []
    if flow.min_vm_pu < limits.min_vm_pu:
        broken.append(
            f"Bus {flow.min_vm_bus} is at {flow.min_vm_pu:.5f} p.u., below {limits.min_vm_pu:g}."
        )
    if flow.max_vm_pu > limits.max_vm_pu:
        bus = feeder.buses[np.argmax(vm)]
        broken.append(f"Bus {bus} is at {flow.max_vm_pu:.5f} p.u., above {limits.max_vm_pu:g}.")
    if loading.max(initial=0) > 1:
        worst = np.argmax(loading)
        broken.append(
            f"Branch {feeder.branches[worst]} carries {flow.current_a[worst]:.1f} A, above its "
            f"rating of {feeder.max_a[worst]:g} A."
        )
    return tuple(broken)


def _method(feeder: Feeder, proved: bool, broken: bool) -> str:
    switching = switching_of(feeder)
    count = switching.count
    if count == 1:
        if feeder.closed.all():
            return "The feeder has no ties (open branches), so this is its only configuration."
        if not len(switching.ties):
            return "No tie that has a switch closes a loop, so this is the only configuration."
        return "No tie shares its loop with another switch, so this is the only configuration."
    if proved:
        outcome = "None keeps the limits; this one comes nearest." if broken else ""
        return f"All {count:,} radial configurations were compared. {outcome}".strip()
    about = f"{count:,}" if count < 10**12 else f"about {Decimal(count):.2e}"
    outcome = "None that was met keeps the limits; this one came nearest." if broken else ""
    return f"There are {about} radial configurations, so they were searched. {outcome}".strip()


def _cautions(before: PowerFlow, after: PowerFlow) -> list[str]:
    dark, cautions = after.feeder.unserved_buses, []
    if held := parallel_note(after.feeder):
        cautions.append(held)
    if not before.converged:
        cautions.append("The power flow of the given configuration has no solution.")
    if restored := [bus for bus in before.feeder.unserved_buses if bus not in dark]:
        cautions.append(
            f"Bus {listed(restored)} is now served, so the loss before is for less load."
        )
    if dark:
        cautions.append(
            f"No configuration reaches bus {listed(dark)}: {after.unserved_kw:g} kW stays unserved."
        )
    return cautions
