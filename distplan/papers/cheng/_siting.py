"""The study's model on a modified feeder, with the stations and the index of one reading."""

from dataclasses import replace

from distplan._arrays import Floats, Ints
from distplan.flow import PowerFlow
from distplan.grid import Feeder, builtin_feeder
from distplan.papers.cheng.readings import SETTINGS, PaperSettings
from distplan.studies.charger_siting.inputs import Design
from distplan.studies.charger_siting.model import Siting, branch_index

#: The standard numbers of the laterals' buses, from the lateral furthest out to the nearest.
_REVERSED = (*range(26, 34), *range(23, 26), *range(19, 23))
#: The paper prints the demand and the chargers. So plans are sized as for Table 1 under every
#: reading, and the inputs of the demand and the queue are judged by claims of their own.
_SIZING = {k: getattr(SETTINGS, k) for k in ("demand", "window_h", "daily_share", "efficiency")}


def modified_feeder(settings: PaperSettings) -> Feeder:
    feeder = builtin_feeder("ieee33")
    label = dict(zip(feeder.buses, feeder.buses, strict=True))
    if settings.numbering == "reversed":
        label |= {bus: number for number, bus in enumerate(_REVERSED, start=19)}
    return feeder.replace(
        buses=[label[bus] for bus in feeder.buses],
        from_bus=[label[bus] for bus in feeder.from_bus],
        to_bus=[label[bus] for bus in feeder.to_bus],
        p_kw=settings.load_scale * feeder.p_kw,
        q_kvar=settings.load_scale * feeder.q_kvar,
        r_ohm=settings.impedance_scale * feeder.r_ohm,
        x_ohm=settings.impedance_scale * feeder.x_ohm,
    )


class PaperSiting(Siting):
    """Either form of the index grows with load, so the study's branch and bound stays valid."""

    def __init__(self, settings: PaperSettings) -> None:
        super().__init__(modified_feeder(settings), settings.replace(**_SIZING))
        self._draw, self._own_load = settings.station_draw, settings.index_power == "own load"

    def loads(self, design: Design, plans: Ints) -> tuple[Floats, Floats]:
        return super().loads(replace(design, charger_kw=self._draw * design.charger_kw), plans)

    def index(self, flow: PowerFlow, design: Design, plans: Ints) -> Floats:
        return branch_index(flow, self.loads(design, plans) if self._own_load else None).max(-1)

    def index_at(self, flow: PowerFlow, factor: float = 1.0) -> float:
        """The index of a flow with no station, at this multiple of the feeder's load."""
        loads = factor * self.feeder.p_kw, factor * self.feeder.q_kvar
        return float(branch_index(flow, loads if self._own_load else None).max())
