"""The results that Long et al. print, as they print them."""

from typing import NamedTuple

from distplan.grid import Label

LOAD_KW, LOAD_KVAR = "3715", "2300"
SAVING_PERCENT = "5.9"
#: Fig. 2 is said to be low beyond this many clusters.
ENOUGH_CLUSTERS = 35

#: The dollars in one unit of each cost, in Tables 2 and 3.
SCALE = {"investment": 1e6, "running": 1e5, "purchases": 1e7, "total": 1e7}

#: The annual cost under each charging mix.
TABLE_2 = {"fast": "1.7507", "slow": "1.7184"}


class Column(NamedTuple):
    """One plan of Table 3: the units at each bus, and the costs."""

    wind: dict[Label, int]
    pv: dict[Label, int]
    investment: str
    running: str
    purchases: str
    total: str

    def usd(self, part: str) -> float:
        return float(getattr(self, part)) * SCALE[part]


TABLE_3 = {
    "independent": Column(
        {7: 2, 15: 1, 18: 2, 29: 1}, {7: 1, 15: 2, 18: 1}, "6.9812", "2.1293", "1.1004", "1.8198"
    ),
    "correlated": Column(
        {7: 1, 11: 2, 15: 1, 32: 2}, {11: 1, 29: 2, 32: 1}, "6.9812", "2.1293", "0.99899", "1.7184"
    ),
}
