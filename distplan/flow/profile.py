"""Loads over time, and the power flow of each step, in memory that does not hold them all."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from distplan._arrays import Bools, Floats, Ints, as_floats, frozen
from distplan.errors import InputError
from distplan.flow._loads import take_off_generation
from distplan.flow.solve import power_flow
from distplan.grid import Feeder, Label

_CELLS_AT_ONCE = 500_000
_Columns = tuple[tuple[Label, ...], Floats]


class Profile:
    """How a feeder's loads change, step by step. ``read_profile`` makes one from a table.

    Args:
        factor: For each step, what the feeder's own loads are multiplied by. Its generation is
            no load, and stays as it is unless ``pv_pu`` or ``wind_pu`` moves it.
        hours: How long each step lasts, or all of them.
        times: A name for each step. By default they count from 1.
        bus_factors: Buses that follow a factor of their own instead.
        p_kw: Buses whose load is given outright. They keep their power factor.
        q_kvar: Buses whose reactive load is given outright.
        pv_pu: The output of PV in each step, as a share of its size. The feeder's own follows it.
        wind_pu: Likewise for wind turbines.
        charging_pu: What cars draw in each step, as a share of the most that they can.
        start_h: When each step starts, in hours since midnight on 1 January. By default the first
            starts then, and each follows the last.

    Raises:
        InputError: The series differ in length, or hold something that is not a finite number.
    """

    factor: Floats
    hours: Floats
    start_h: Floats
    times: tuple[str, ...]
    pv_pu: Floats | None
    wind_pu: Floats | None
    charging_pu: Floats | None
    _columns: tuple[_Columns, ...]

    def __init__(
        self,
        factor: ArrayLike = 1.0,
        *,
        hours: ArrayLike = 1.0,
        times: Iterable[object] | None = None,
        bus_factors: Mapping[Label, ArrayLike] | None = None,
        p_kw: Mapping[Label, ArrayLike] | None = None,
        q_kvar: Mapping[Label, ArrayLike] | None = None,
        pv_pu: ArrayLike | None = None,
        wind_pu: ArrayLike | None = None,
        charging_pu: ArrayLike | None = None,
        start_h: ArrayLike | None = None,
    ) -> None:
        shapes = {"pv_pu": pv_pu, "wind_pu": wind_pu, "charging_pu": charging_pu}
        by_bus = {"bus_factors": bus_factors or {}, "p_kw": p_kw or {}, "q_kvar": q_kvar or {}}
        series = [factor, hours, *(column for own in by_bus.values() for column in own.values())]
        series += [shape for shape in (*shapes.values(), start_h) if shape is not None]
        arrays = [as_floats(column, "A profile's series") for column in series]
        steps = max((array.size for array in arrays if array.ndim), default=1)
        own = self.__dict__
        own["times"] = tuple(map(str, range(1, steps + 1) if times is None else times))
        own["factor"], own["hours"] = self._series(factor, "factor"), self._series(hours, "hours")
        if not self.times or (self.hours <= 0).any():
            raise InputError("A profile needs at least one step, and hours must be positive.")
        if start_h is None:  # Rounded, so that six steps of ten minutes end on the hour.
            start_h = np.append(0.0, np.cumsum(np.round(3.6e6 * self.hours[:-1]))) / 3.6e6
        own["start_h"] = self._series(start_h, "start_h")
        for name, shape in shapes.items():
            own[name] = None if shape is None else self._series(shape, name)
            if shape is not None and (own[name] < 0).any():
                raise InputError(f"{name} must not be negative: it is a share of a device's size.")
        own["_columns"] = tuple(
            (tuple(given), np.array([self._series(given[b], f"{name} of bus {b}") for b in given]))
            for name, given in by_bus.items()
        )

    def loads(self, feeder: Feeder, steps: slice | Ints = slice(None)) -> tuple[Floats, Floats]:
        """The kW and kvar of these steps as (step, bus) arrays, ready for ``power_flow``."""
        return self._loads(feeder, [feeder.bus_index(buses) for buses, _ in self._columns], steps)

    @property
    def by_bus(self) -> bool:
        """Whether any bus has a series of its own."""
        return any(buses for buses, _ in self._columns)

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return f"<Profile: {len(self)} steps, {self.hours.sum():g} hours>"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A profile cannot be changed.")

    def _loads(self, feeder: Feeder, at: list[Ints], steps: slice | Ints) -> tuple[Floats, Floats]:
        load_kw, load_kvar = feeder.load_kw, feeder.load_kvar
        p, q = (np.outer(self.factor[steps], own) for own in (load_kw, load_kvar))
        (scaled, active, reactive), (factors, p_kw, q_kvar) = at, (c for _, c in self._columns)
        if len(scaled):
            p[:, scaled] = factors[:, steps].T * load_kw[scaled]
            q[:, scaled] = factors[:, steps].T * load_kvar[scaled]
        if len(active):
            p[:, active] = p_kw[:, steps].T
            loaded = active[load_kw[active] != 0]
            q[:, loaded] = p[:, loaded] * (load_kvar[loaded] / load_kw[loaded])
        if len(reactive):
            q[:, reactive] = q_kvar[:, steps].T
        shapes = (1.0 if shape is None else shape[steps] for shape in (self.pv_pu, self.wind_pu))
        take_off_generation(feeder, p, q, *shapes)
        return p, q

    def _series(self, values: ArrayLike, name: str) -> Floats:
        array = as_floats(values, name)
        if array.shape not in ((), (len(self),)) or not np.isfinite(array).all():
            raise InputError(
                f"{name} must be one finite number, or one for each step ({len(self)})."
            )
        return frozen(np.broadcast_to(array, len(self)).copy())


@dataclass(frozen=True, eq=False, repr=False)
class ProfileFlow:
    """A solved profile, with one value for each step in every array.

    A step that diverged holds NaN. It is in no total but ``total_hours`` and ``diverged_hours``.
    """

    times: tuple[str, ...]
    hours: Floats
    converged: Bools
    loss_kw: Floats
    supply_kw: Floats
    unserved_kw: Floats
    min_vm_pu: Floats
    #: The label of the bus with the lowest voltage, or None.
    min_vm_bus: np.ndarray
    max_vm_pu: Floats
    #: The highest ratio of current to rating; 0 where no branch has a rating.
    max_loading: Floats
    lower_limit_pu: float
    upper_limit_pu: float

    @property
    def total_hours(self) -> float:
        """The length of the whole profile."""
        return float(self.hours.sum())

    @property
    def diverged_steps(self) -> tuple[int, ...]:
        """The positions of the steps that have no solution."""
        return tuple(np.flatnonzero(~self.converged).tolist())

    @property
    def diverged_hours(self) -> float:
        """The time that the totals leave out."""
        return self._hours_of(~self.converged)

    @property
    def energy_loss_kwh(self) -> float:
        """Energy lost in the steps that converged."""
        return float(np.nansum(self.loss_kw * self.hours))

    @property
    def energy_supplied_kwh(self) -> float:
        """Net energy from the substations in the steps that converged."""
        return float(np.nansum(self.supply_kw * self.hours))

    @property
    def hours_under_voltage(self) -> float:
        """Time with some bus below the lower limit."""
        return self._hours_of(self.min_vm_pu < self.lower_limit_pu)

    @property
    def hours_over_voltage(self) -> float:
        """Time with some bus above the upper limit."""
        return self._hours_of(self.max_vm_pu > self.upper_limit_pu)

    @property
    def hours_overloaded(self) -> float:
        """Time with some branch above its rating."""
        return self._hours_of(self.max_loading > 1)

    @property
    def hours_outside_limits(self) -> float:
        """Time with any of these three."""
        voltage = (self.min_vm_pu < self.lower_limit_pu) | (self.max_vm_pu > self.upper_limit_pu)
        return self._hours_of(voltage | (self.max_loading > 1))

    @property
    def worst_step(self) -> int | None:
        """The position of the first step with the lowest voltage, or None if none converged."""
        return int(np.nanargmin(self.min_vm_pu)) if self.converged.any() else None

    def summary(self) -> dict[str, Any]:
        """The totals, fit for JSON. ``loss_kw`` is the mean over the time that converged."""
        worst, solved = self.worst_step, self._hours_of(self.converged)
        return {
            "steps": len(self.times),
            "total_hours": self.total_hours,
            "converged": bool(self.converged.all()),
            "diverged_hours": self.diverged_hours,
            "diverged_times": [self.times[step] for step in self.diverged_steps],
            "energy_loss_kwh": self.energy_loss_kwh if solved else None,
            "energy_supplied_kwh": self.energy_supplied_kwh if solved else None,
            "energy_unserved_kwh": float((self.unserved_kw * self.hours)[self.converged].sum()),
            "loss_kw": self.energy_loss_kwh / solved if solved else None,
            "peak_loss_kw": float(np.nanmax(self.loss_kw)) if solved else None,
            "worst_time": None if worst is None else self.times[worst],
            "min_vm_pu": None if worst is None else float(self.min_vm_pu[worst]),
            "min_vm_bus": None if worst is None else self.min_vm_bus[worst],
            "max_vm_pu": float(np.nanmax(self.max_vm_pu)) if solved else None,
            "lower_limit_pu": self.lower_limit_pu,
            "upper_limit_pu": self.upper_limit_pu,
            "hours_outside_limits": self.hours_outside_limits,
            "hours_under_voltage": self.hours_under_voltage,
            "hours_over_voltage": self.hours_over_voltage,
            "hours_overloaded": self.hours_overloaded,
        }

    def __repr__(self) -> str:
        failed = len(self.diverged_steps)
        gap = f"; {failed} did not converge, and {self.diverged_hours:g} h are left out" * bool(
            failed
        )
        return (
            f"<ProfileFlow: {len(self.times)} steps, {self.energy_loss_kwh:.1f} kWh lost, "
            f"{self.hours_outside_limits:g} h outside limits{gap}>"
        )

    def _hours_of(self, steps: Bools) -> float:
        return float(self.hours[steps].sum())


def run_profile(
    feeder: Feeder, profile: Profile, *, min_vm_pu: float = 0.95, max_vm_pu: float = 1.05
) -> ProfileFlow:
    """Solve every step of a profile. A step with no solution is flagged, and raises nothing.

    Args:
        feeder: The network.
        profile: Its loads over time.
        min_vm_pu: The lowest voltage that is within limits.
        max_vm_pu: The highest.
    """
    if not isinstance(feeder, Feeder) or not isinstance(profile, Profile):
        raise InputError("run_profile takes what read_feeder and read_profile give, in that order.")
    band = as_floats([min_vm_pu, max_vm_pu], "min_vm_pu and max_vm_pu")
    if not 0 <= band[0] < band[1] < np.inf:
        raise InputError(
            f"min_vm_pu ({min_vm_pu}) and max_vm_pu ({max_vm_pu}) must be finite, and rising."
        )
    kept = (
        "converged",
        "loss_kw",
        "supply_kw",
        "unserved_kw",
        "min_vm_pu",
        "min_vm_bus",
        "max_vm_pu",
    )
    parts: dict[str, list[np.ndarray]] = {name: [] for name in (*kept, "max_loading")}
    at = [feeder.bus_index(buses) for buses, _ in profile._columns]
    rated = np.isfinite(feeder.max_a)
    block = 32 * max(1, _CELLS_AT_ONCE // (32 * len(feeder.buses)))
    for first in range(0, len(profile), block):
        with np.errstate(over="ignore"):  # power_flow refuses what is not finite.
            flow = power_flow(feeder, *profile._loads(feeder, at, slice(first, first + block)))
        for name in kept:
            parts[name].append(getattr(flow, name).copy())
        loading = (flow.current_a / feeder.max_a).max(axis=1) if rated.any() else 0.0
        parts["max_loading"].append(np.where(flow.converged, loading, np.nan))
    return ProfileFlow(
        times=profile.times,
        hours=profile.hours,
        lower_limit_pu=float(band[0]),
        upper_limit_pu=float(band[1]),
        **{name: frozen(np.concatenate(blocks)) for name, blocks in parts.items()},
    )
