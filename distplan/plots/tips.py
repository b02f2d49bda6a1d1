"""What a tooltip says of a bus or a branch."""

from collections.abc import Iterable, Sequence

import numpy as np

from distplan._arrays import Floats
from distplan.flow import PowerFlow
from distplan.grid import Feeder, Marker
from distplan.plots.feeders import device_name


def amount(value: float) -> str:
    """Three digits, or all that stand before the point."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 3) + 0.0:.3g}"


def bus_lines(flows: Sequence[PowerFlow], markers: Iterable[Marker] = ()) -> list[list[str]]:
    """For each bus, in one state, or before and after: its name, voltage, load and devices."""
    feeder = flows[0].feeder
    voltages = [_told(flow, flow.vm_pu, "{:.4f} p.u.", "no supply") for flow in flows]
    generation = {"PV": feeder.pv_kw, "wind": feeder.wind_kw, "generation": feeder.gen_kw}
    load_kw, load_kvar = feeder.load_kw, feeder.load_kvar
    lines = []
    for i, bus in enumerate(feeder.buses):
        role = ", substation" if bus in feeder.substations else ""
        own = [f"Bus {bus} ({feeder.kv[i]:g} kV{role})", _change("Voltage", voltages, i)]
        if abs(load_kw[i]) + abs(load_kvar[i]) > 1e-9:
            own.append(f"Stated load: {amount(load_kw[i])} kW, {amount(load_kvar[i])} kvar")
        own += [f"Existing {kind}: {amount(kw[i])} kW" for kind, kw in generation.items() if kw[i]]
        lines.append(own)
    for marker in markers:
        text = f"In the plan: {device_name(marker.kind)}, {marker.text}".removesuffix(", ")
        lines[feeder.bus_index([marker.bus])[0]].append(text)
    return lines


def branch_lines(flows: Sequence[PowerFlow]) -> list[list[str]]:
    """Likewise for each branch: its name, ends, state, current and loading."""
    feeder = flows[0].feeder
    states = [["closed" if shut else "open" for shut in flow.feeder.closed] for flow in flows]
    currents = [_told(flow, flow.current_a, "{:,.1f} A") for flow in flows]
    loadings = [_told(flow, 100 * flow.current_a / feeder.max_a, "{:.1f} %") for flow in flows]
    lines = []
    for i in range(len(feeder.branches)):
        own = [_branch_title(feeder, i)]
        if any(state[i] == "open" for state in states):
            own.append(_change("Switch", states, i))
        own.append(_change("Current", currents, i))
        if np.isfinite(feeder.max_a[i]):
            own.append(_change(f"Loading of {amount(feeder.max_a[i])} A", loadings, i))
        lines.append(own)
    return lines


def _branch_title(feeder: Feeder, i: int) -> str:
    return f"Branch {feeder.branches[i]}, bus {feeder.from_bus[i]} to {feeder.to_bus[i]}"


def _told(flow: PowerFlow, values: Floats, form: str, missing: str = "-") -> list[str]:
    missing = missing if flow.converged else "no solution"
    return [missing if value != value else form.format(value) for value in values.tolist()]


def _change(name: str, states: Sequence[Sequence[str]], i: int) -> str:
    before, after = states[0][i], states[-1][i]
    if len(states) == 1:
        return f"{name}: {before}"
    if before == after:
        return f"{name}: {before} before and after"
    return f"{name}: {before} before, {after} after"
