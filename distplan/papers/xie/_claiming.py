"""What the claims about Xie et al. are made with."""

from collections.abc import Callable
from typing import Any

from distplan.papers.ledger import Claim
from distplan.papers.xie.rebuild import Case, Rebuild

#: The assumptions on which a day rests, before and after it is reconfigured.
BEFORE = ("sample", "correlations", "load", "output", "numbering")
SEARCH = ("periods", "coding", "search")
AFTER = (*BEFORE, "dispatch", "limits", *SEARCH)


def claim_about(feeder: str) -> Callable[..., Claim[Rebuild]]:
    """A maker of claims whose functions take this feeder's case. It fills ``{}`` in ``repeats``."""
    buses = feeder[-2:]

    def claim(
        name: str,
        what: str,
        rebuilt: Callable[[Case], Any],
        note: Any = "",
        repeats: str = "",
        margin: Callable[[Case], float] | None = None,
        **more: Any,
    ) -> Claim[Rebuild]:
        return Claim(
            id=f"{name}-{buses}",
            repeats=repeats.format(buses),
            what=f"{what}, {buses} buses",
            rebuilt=lambda r: rebuilt(r.cases[feeder]),
            note=note if isinstance(note, str) else lambda r: note(r.cases[feeder]),
            margin=margin and (lambda r: margin(r.cases[feeder])),
            **more,
        )

    return claim


def by_margin(margin: Callable[[Any], float]) -> dict[str, Any]:
    """The parts of a claim that is true where its margin is above 0."""
    return {"rebuilt": lambda each: margin(each) > 0, "margin": margin}
