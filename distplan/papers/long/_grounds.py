"""What the claims have in common: the assumptions that each kind rests on."""

from functools import partial

from distplan.papers.ledger import Claim, Kind
from distplan.papers.long.rebuild import Rebuild

CARS = ("distance", "return")
SAMPLE = ("scenarios", "reordering")
RISK = (*CARS, *SAMPLE, "cars_spread", "reactive", "chance")
PLANNING = (*RISK, "discount_rate", "totals", "year")

#: Added to a margin that is 0 where its claim is only just true.
HAIR = 1e-9

statement = partial(Claim[Rebuild], printed=True, kind=Kind.EXACT)
