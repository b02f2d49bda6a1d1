"""Plans from the results of release 0.1.0, which hold only each study's own summary."""

from collections.abc import Mapping
from typing import Any, cast

from distplan.grid import Device, Plan
from distplan.grid.plan import Kind

_Record = Mapping[str, Any]


def plan_from_summary(study: str, summary: _Record, settings: _Record) -> Plan:
    return _READERS[study](summary, settings)


def _charger_siting(summary: _Record, settings: _Record) -> Plan:
    kw = round(summary["chargers_per_station"] * summary["charger_kw"], 9)
    same = {"size_kw": kw, "power_factor": settings["power_factor"], "label": f"{kw:.0f} kW"}
    return Plan(tuple(Device("station", bus, **same) for bus in summary["buses"]))


def _dg_siting(summary: _Record, _: _Record) -> Plan:
    kinds: tuple[Any, ...] = "wind", "pv"
    sizes = (
        (kind, row["bus"], row[f"{kind}_kw"]) for row in summary["generators"] for kind in kinds
    )
    return Plan(tuple(Device(kind, bus, kw) for kind, bus, kw in sizes if kw))


def _pv_ev_siting(summary: _Record, _: _Record) -> Plan:
    sites = summary["sites"]
    return Plan(tuple(Device(s["kind"].lower(), s["bus"], s["capacity_kw"]) for s in sites))


def _reactive_dispatch(summary: _Record, settings: _Record) -> Plan:
    devices: list[Device] = []
    for point in summary["set_points"]:
        kind, output = point["device"], (point["output"],)
        sizes = settings[f"{kind}_kw"] if kind in ("storage", "wind", "pv") else [0.0]
        size_kw = sizes[sum(each.kind == kind for each in devices) % len(sizes)]
        p_kw, q_kvar = ((), output) if point["unit"] == "kvar" else (output, ())
        devices.append(Device(kind, point["bus"], size_kw, p_kw, q_kvar))
    return Plan(tuple(devices))


def _reconfiguration(summary: _Record, settings: _Record) -> Plan:
    pv_kw = settings["pv_area_m2"] * settings["pv_efficiency"] * settings["peak_w_m2"] / 1000
    devices = []
    for row in summary["generators"]:
        is_wind = row["name"].startswith("WT")
        kind, size_kw = ("wind", settings["wind_kw"]) if is_wind else ("pv", pv_kw)
        more = {"power_factor": settings["power_factor"], "label": row["name"]}
        devices.append(Device(cast(Kind, kind), row["bus"], size_kw, row["dispatch_kw"], **more))
    devices += [Device("ev", bus, label=f"EV{k}") for k, bus in enumerate(settings["ev_buses"], 1)]
    schedule = [
        period["open_branches"]
        for period in summary["periods"]
        for _ in range(int(period["from"][:2]), int(period["to"][:2]))
    ]
    return Plan(tuple(devices), tuple(schedule))


_READERS = {
    "charger-siting": _charger_siting,
    "dg-siting": _dg_siting,
    "pv-ev-siting": _pv_ev_siting,
    "reactive-dispatch": _reactive_dispatch,
    "reconfiguration": _reconfiguration,
}
