"""A paper whose shares are known in closed form: two inputs, each uniform from 0 to 1."""

from distplan.errors import ConvergenceError
from distplan.papers.ledger import Claim, Kind
from distplan.papers.omitted import Omitted, Range
from distplan.papers.paper import Fit, Paper
from distplan.studies.settings import StudySettings


class Settings(StudySettings):
    min_vm_pu: float = 0.9
    max_vm_pu: float = 1.1
    a: float = 0.5
    b: float = 0.5
    sign: int = 1
    cars: int = 100


def claim(id, printed, rebuilt, kind=Kind.EXACT, **more):
    return Claim(
        id=id, where="", what=f"[b] {id}", printed=printed, kind=kind, rebuilt=rebuilt, **more
    )


def unsolvable(r):
    if r.a > 0.75:
        raise ConvergenceError("No solution.")
    return True


CLAIMS = (
    claim("mostly", True, lambda r: r.a < 0.95),
    claim("third", True, lambda r: r.b < 1 / 3, costly=True),
    claim("again", True, lambda r: r.b < 1 / 3, repeats="third"),
    claim("signed", "1", lambda r: r.sign),
    claim("needle", "1.9900", lambda r: r.a + r.b, Kind.ARITHMETIC),
    claim("beyond", "3.00", lambda r: r.a + r.b, Kind.POWER_FLOW),
    claim("negative", "-1", lambda r: r.a, Kind.SAMPLED, ruled_out=lambda r: True),
    claim("seconds", "100", lambda r: None, Kind.SAMPLED, unchecked="It is a run time."),
    claim("sum", "2.50", lambda r: 2.501, Kind.ARITHMETIC, self_check=True),
    claim("solved", True, unsolvable),
    claim("first", "0.300", lambda r: r.a, Kind.POWER_FLOW),
    claim("second", "0.800", lambda r: r.b, Kind.POWER_FLOW),
    claim("product", "0.240", lambda r: r.a * r.b, Kind.POWER_FLOW),
)
TOY = Paper(
    key="toy",
    authors="Toy",
    subject="shares",
    inputs={"cars": 100},
    settings=Settings.checked({}),
    rebuild=lambda settings: settings,
    assumptions=(),
    claims=CLAIMS,
    omitted=(
        Omitted("a", "A", Range(0.0, 1.0), "By definition."),
        Omitted("b", "B", Range(0.0, 1.0), "By definition."),
        Omitted("way", "Way", ("up", "down"), "Both.", lambda v: {"sign": 1 if v == "up" else -1}),
    ),
    fit=Fit(claims=("first", "second"), inputs=("a", "b")),
)
