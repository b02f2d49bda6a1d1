"""The plan: what is built on a feeder, and how the feeder is run."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any, Literal, get_args

from distplan._arrays import listed
from distplan.errors import InputError
from distplan.grid.feeder import Feeder
from distplan.grid.tree import Label

Kind = Literal["station", "wind", "pv", "storage", "ev", "capacitor"]


@dataclass(frozen=True)
class Marker:
    """A device as ``draw_feeder`` shows it: a sign for its kind at its bus, and a text."""

    bus: Label
    kind: Kind
    text: str = ""


@dataclass(frozen=True)
class Device:
    """Something at a bus that gives or takes power.

    With no set-points, wind and PV give their size times the weather, a station draws its size
    times its use, and other kinds are idle. Set-points are given for each step of time, and
    repeat: one value holds always, and 24 make a day of hours.

    Attributes:
        kind: ``station``, ``wind``, ``pv``, ``storage``, ``ev`` or ``capacitor``.
        bus: The label of its bus.
        size_kw: Its rating.
        p_kw: Set-points for the active power that it gives. They are negative while it charges.
        q_kvar: Set-points for the reactive power that it gives.
        power_factor: With no ``q_kvar``, reactive power flows with the active at this factor.
        label: What a drawing says beside it, in place of its set-point or size.
    """

    kind: Kind
    bus: Label
    size_kw: float = 0.0
    p_kw: tuple[float, ...] = ()
    q_kvar: tuple[float, ...] = ()
    power_factor: float = 1.0
    label: str = ""

    def __post_init__(self) -> None:
        _check_kind(self.kind)
        where = f"of the {self.kind} at bus {self.bus}"
        if not (isinstance(self.size_kw, Real) and 0 <= self.size_kw < math.inf):
            raise InputError(f"size_kw {where} is {self.size_kw!r}: give a number, 0 or more.")
        if not (isinstance(self.power_factor, Real) and 0 < self.power_factor <= 1):
            raise InputError(f"power_factor {where} must be above 0 and at most 1.")
        if self.kind == "capacitor" and self.size_kw:
            raise InputError(f"A capacitor has no size in kW: give q_kvar {where}.")
        for name in "p_kw", "q_kvar":
            object.__setattr__(self, name, _set_points(getattr(self, name), f"{name} {where}"))

    @property
    def marker(self) -> Marker:
        if self.label:
            text = self.label
        elif len(self.q_kvar) == 1:
            text = f"{round(self.q_kvar[0])} kvar"
        elif len(self.p_kw) == 1:
            text = f"{round(self.p_kw[0])} kW"
        else:
            text = f"{self.size_kw:g} kW" if self.size_kw else ""
        return Marker(self.bus, self.kind, text)


@dataclass(frozen=True, eq=False)
class Plan:
    """The answer of any study: devices with their sizes and set-points, and switch states.

    Attributes:
        devices: What stands on the feeder.
        schedule: The open branches in each step of time. It repeats, as set-points do. If it is
            empty, the switches stay as they are.
    """

    devices: tuple[Device, ...] = ()
    schedule: tuple[tuple[Label, ...], ...] = ()

    def __post_init__(self) -> None:
        devices = _items(self.devices, "devices must be a list of Device")
        if not all(isinstance(device, Device) for device in devices):
            raise InputError("devices must be a list of Device. Plan.of takes sizes by bus.")
        mend = "schedule must hold a list of open branches for each step, as in [[7, 9]]"
        schedule = tuple(_items(opened, mend) for opened in _items(self.schedule, mend))
        object.__setattr__(self, "devices", devices)
        object.__setattr__(self, "schedule", schedule)

    @staticmethod
    def of(**sizes_kw: Mapping[Label, float]) -> "Plan":
        """A plan from sizes by kind and bus, as in ``Plan.of(pv={18: 500}, station={2: 150})``."""
        return Plan().with_sizes(**sizes_kw)

    def sizes_kw(self, kind: Kind) -> dict[Label, float]:
        """The size at each bus that has devices of this kind."""
        _check_kind(kind)
        sizes: dict[Label, float] = {}
        for device in self.devices:
            if device.kind == kind:
                sizes[device.bus] = sizes.get(device.bus, 0.0) + device.size_kw
        return sizes

    def with_sizes(self, **sizes_kw: Mapping[Label, float]) -> "Plan":
        """A copy in which these devices take the place of all others of their kinds."""
        for kind, sizes in sizes_kw.items():
            _check_kind(kind)
            if not hasattr(sizes, "items"):
                raise InputError(f"{kind} is {sizes!r:.40}: give kW by bus, as in {{18: 500}}.")
        kept = [device for device in self.devices if device.kind not in sizes_kw]
        kinds: Iterable[Any] = sizes_kw
        new = [Device(kind, bus, kw) for kind in kinds for bus, kw in sizes_kw[kind].items()]
        return Plan((*kept, *new), self.schedule)

    def network(self, feeder: Feeder, step: int = 0) -> Feeder:
        """The feeder as the plan switches it in a step of time."""
        if not self.schedule:
            return feeder
        return feeder.with_open(self.schedule[step % len(self.schedule)])

    @property
    def markers(self) -> tuple[Marker, ...]:
        """The devices, for ``draw_feeder``."""
        return tuple(device.marker for device in self.devices)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plan):
            return NotImplemented
        return (self.devices, self.schedule) == (other.devices, other.schedule)


class SummarisedPlan(Plan, dict[str, Any]):
    """A plan that is also a dictionary: its summary, in the terms of the study that made it."""

    def __init__(
        self, summary: Any = (), devices: Iterable[Device] = (), schedule: Iterable[Any] = ()
    ) -> None:
        dict.__init__(self, summary)
        Plan.__init__(self, tuple(devices), tuple(schedule))

    def __eq__(self, other: object) -> bool:
        return (Plan.__eq__ if isinstance(other, Plan) else dict.__eq__)(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __repr__(self) -> str:
        return dict.__repr__(self)


def plan_record(plan: Plan) -> dict[str, Any]:
    """Any plan as plain data, to be stored."""
    return {"devices": [asdict(device) for device in plan.devices], "schedule": plan.schedule}


def plan_from_record(record: Mapping[str, Any]) -> Plan:
    """The plan that ``plan_record`` stored."""
    return Plan(tuple(Device(**device) for device in record["devices"]), record["schedule"])


def _check_kind(kind: str) -> None:
    if kind not in get_args(Kind):
        raise InputError(f"No device is a {kind!r}: choose from {listed(get_args(Kind))}.")


def _items(values: Any, mend: str) -> tuple[Any, ...]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{mend}, not {values!r:.40}.")
    return tuple(values)


def _set_points(values: Any, name: str) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, [values] if isinstance(values, Real) else values))
    except (TypeError, ValueError):
        numbers = (math.nan,)
    if isinstance(values, str | Mapping) or not all(map(math.isfinite, numbers)):
        raise InputError(f"{name} must be finite numbers, one for each step of time.")
    return numbers
