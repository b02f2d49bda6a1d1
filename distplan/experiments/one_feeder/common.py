"""The one set of assumptions from which all five studies are driven."""

import math
from dataclasses import dataclass
from functools import cached_property

from distplan.grid import Feeder, builtin_feeder
from distplan.uncertainty import Charger, Fleet

HOURS = 8760


@dataclass(frozen=True, kw_only=True)
class Common:
    """What is given. ``reasons`` says why; ``dataclasses.replace`` makes a variant."""

    substation_pu: float = 1.03
    band_pu: float = 0.07
    risk: float = 0.01

    mast_m: float = 10.0
    hub_m: float = 100.0
    shear: float = 1 / 7

    cars: int = 2000
    station_share: float = 0.2
    distance_log_mean: float = 3.2
    distance_log_sd: float = 0.88
    kwh_per_100km: float = 15.0
    efficiency: float = 0.9
    home_kw: float = 3.6
    home_h: tuple[float, float] = (17.6, 3.4)
    charger_kw: float = 50.0
    station_h: tuple[float, float] = (13.0, 4.0)
    stations: int = 4

    generator_buses: tuple[int, ...] = (7, 11, 15, 18, 29, 32)
    unit_kw: float = 250.0
    max_bus_kw: float = 1000.0
    generation_kw: float = 2000.0
    price_per_kwh: float = 0.2
    power_factor: float = 0.9

    @cached_property
    def feeder(self) -> Feeder:
        return builtin_feeder("ieee33").with_substation_pu(self.substation_pu)

    @property
    def min_vm_pu(self) -> float:
        return round(1 - self.band_pu, 9)

    @property
    def max_vm_pu(self) -> float:
        return round(1 + self.band_pu, 9)

    @property
    def allowed_hours(self) -> int:
        return math.floor(round(self.risk * HOURS, 9))

    @property
    def mean_km(self) -> float:
        return math.exp(self.distance_log_mean + self.distance_log_sd**2 / 2)

    @property
    def daily_kwh(self) -> float:
        """What the mean car draws from the grid in a day."""
        return self.mean_km * self.kwh_per_100km / 100 / self.efficiency

    def fleets(self, cars: int) -> tuple[Fleet, Fleet]:
        """Of so many cars, those that charge at home and those that charge at a station."""
        away = round(self.station_share * cars)
        return (
            self._fleet(cars - away, self.home_kw, *self.home_h),
            self._fleet(away, self.charger_kw, *self.station_h),
        )

    def _fleet(self, cars: int, kw: float, mean_h: float, sd_h: float) -> Fleet:
        return Fleet(
            cars=cars,
            distance_log_mean=self.distance_log_mean,
            distance_log_sd=self.distance_log_sd,
            return_mean_h=mean_h,
            return_sd_h=sd_h,
            kwh_per_100km=self.kwh_per_100km,
            efficiency=self.efficiency,
            chargers=(Charger(1.0, kw, kw),),
        )


def reasons(c: Common) -> list[dict[str, str]]:
    """The assumptions as the rows of a table."""
    rows = [
        (
            "Feeder",
            f"33 buses, no current ratings, substation at {c.substation_pu:g} p.u.",
            "All five papers use it. This voltage leaves room for both cars and generators.",
        ),
        (
            "Limits",
            f"{c.min_vm_pu:g} to {c.max_vm_pu:g} p.u., with a risk of {c.risk:.0%} of all hours",
            "Cheng's band, which lies between the others. The usual 5% would be 18 days a year.",
        ),
        (
            "Load",
            "BDEW's household profile H0 at every bus. Its highest hour is the standard load",
            "A public curve, with seasons and weekends.",
        ),
        (
            "Weather",
            f"NREL's typical year for Greensboro. Wind is taken from {c.mast_m:g} to "
            f"{c.hub_m:g} m by a power law with exponent {c.shear:.3f}",
            "Public records, and the usual rule for open ground. Long's turbine; Jiang's panels.",
        ),
        (
            "Cars",
            f"Plans are made for {c.cars:,}. Each drives a log-normal distance, {c.mean_km:.0f} km "
            f"on average, at {c.kwh_per_100km:g} kWh/100 km and efficiency {c.efficiency:g}",
            "Twice the largest fleet in the papers. The driving is that of Xie.",
        ),
        (
            "At home",
            f"{1 - c.station_share:.0%} of cars, at {c.home_kw:g} kW from {c.home_h[0]:g} ± "
            f"{c.home_h[1]:g} h, spread over the buses as the load is",
            "Xie's charger and time of return. Most drivers can charge where they live.",
        ),
        (
            "At stations",
            f"The rest, daily, at {c.charger_kw:g} kW from {c.station_h[0]:g} ± "
            f"{c.station_h[1]:g} h, shared equally by {c.stations} stations",
            "Jiang's count of stations, and the hours that we assumed there.",
        ),
        (
            "Generators",
            f"Up to {c.generation_kw:,.0f} kW in units of {c.unit_kw:g}, at most "
            f"{c.max_bus_kw:,.0f} at each of buses {', '.join(map(str, c.generator_buses))}",
            "Long's sites. About half the peak load, with room to choose where.",
        ),
        (
            "Prices",
            f"Long's for equipment, Xie's for switching; energy is worth {c.price_per_kwh:.2f} "
            "USD/kWh",
            "High enough for either kind of generator to pay, which at Long's 0.05 neither does.",
        ),
        (
            "Controls",
            f"Switches, and the generators' converters, sized for power factor {c.power_factor:g}",
            "No new hardware. A battery or a car cannot hold one output all year.",
        ),
    ]
    return [dict(zip(("What", "Assumed", "Why"), row, strict=True)) for row in rows]
