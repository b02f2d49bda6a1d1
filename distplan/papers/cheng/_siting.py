"""The study's model on a modified feeder, with the stations and the index of one reading."""

from dataclasses import replace

import numpy as np

from distplan._arrays import Floats, Ints
from distplan.flow import PowerFlow, power_flow
from distplan.grid import Feeder, builtin_feeder
from distplan.papers.cheng.readings import SETTINGS, PaperSettings
from distplan.studies.charger_siting.inputs import Design
from distplan.studies.charger_siting.model import Siting, branch_index

#: The standard numbers of the laterals' buses, from the lateral furthest out to the nearest.
_REVERSED = (*range(26, 34), *range(23, 26), *range(19, 23))
#: What ``size_as_printed`` holds at the values that give the demand and the chargers of Table 1.
_SIZING = {k: getattr(SETTINGS, k) for k in ("demand", "window_h", "daily_share", "efficiency")}


def modified_feeder(settings: PaperSettings) -> Feeder:
    """The 33-bus feeder, reshaped and scaled in its standard numbering, and then renumbered."""
    feeder, s = builtin_feeder("ieee33"), settings
    joints = {19: s.lateral_19_at, 23: s.lateral_23_at, 26: s.lateral_26_at}
    sections = [1, s.impedance_7_18, s.impedance_19_22, s.impedance_23_25, s.impedance_26_33]
    section = np.digitize(np.array(feeder.to_bus), [7, *joints])
    factor = s.impedance_scale * np.where(feeder.closed, np.take(sections, section), 1)
    ends = zip(feeder.from_bus, np.array(feeder.to_bus), feeder.closed, strict=True)
    from_bus = [joints.get(end, start) if closed else start for start, end, closed in ends]
    label = dict(zip(feeder.buses, feeder.buses, strict=True))
    if s.numbering == "reversed":
        label |= {bus: number for number, bus in enumerate(_REVERSED, start=19)}
    return feeder.replace(
        buses=[label[bus] for bus in feeder.buses],
        from_bus=[label[bus] for bus in from_bus],
        to_bus=[label[bus] for bus in feeder.to_bus],
        p_kw=s.load_scale * feeder.p_kw,
        q_kvar=s.load_scale * feeder.q_kvar,
        r_ohm=factor * feeder.r_ohm,
        x_ohm=factor * feeder.x_ohm,
    )


class PaperSiting(Siting):
    """Either form of the index grows with load, so the study's branch and bound stays valid."""

    def __init__(self, settings: PaperSettings) -> None:
        sized = settings.replace(**_SIZING) if settings.size_as_printed else settings
        super().__init__(modified_feeder(settings), sized)
        self._draw, self._own_load = settings.station_draw, settings.index_power == "own load"
        if settings.deviation_from == "substation":
            self.reference_pu = float(power_flow(self.feeder).vm_pu[0])

    def loads(self, design: Design, plans: Ints) -> tuple[Floats, Floats]:
        return super().loads(replace(design, charger_kw=self._draw * design.charger_kw), plans)

    def index(self, flow: PowerFlow, design: Design, plans: Ints) -> Floats:
        return branch_index(flow, self.loads(design, plans) if self._own_load else None).max(-1)

    def index_at(self, flow: PowerFlow, factor: float = 1.0) -> float:
        """The index of a flow with no station, at this multiple of the feeder's load."""
        loads = factor * self.feeder.p_kw, factor * self.feeder.q_kvar
        return float(branch_index(flow, loads if self._own_load else None).max())
