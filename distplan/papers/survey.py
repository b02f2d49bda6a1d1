"""A paper's claims over many readings: the run itself, and the file that keeps it."""

import gzip
import hashlib
import json
from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from distplan._repeat import repeat
from distplan._text import plain
from distplan.errors import DistplanError, InputError
from distplan.papers._seeking import Sought, fitted_reading, seek
from distplan.papers.ledger import Claim, Probe, Result, Value, result_of
from distplan.papers.omitted import Reading, positions, reading_at
from distplan.papers.paper import Paper

#: Those of the stored run. A costly claim is judged on the first fifth of them.
READINGS = 1000
FITTED = "the fitted reading"

_COSTLY_ONE_IN = 5
_FINGERPRINTED = 50


@dataclass(frozen=True)
class Survey:
    """All that was computed of one paper. Each mapping by claim is by its id.

    Attributes:
        fingerprint: Of the ``draws``, and of the ``rest`` that the run was made for.
        main: What the main reading gives for each claim.
        drawn: Each claim's value on the drawn readings, in their order.
        sought: The search for each claim that none of those reached.
        fitted: The inputs that the paper's fit tunes, at their best.
        named: Each claim's value under that reading, and under each variant.
        margins: On the drawn readings, for the claims that have one.
    """

    fingerprint: dict[str, str]
    main: dict[str, Result]
    drawn: dict[str, list[Value]]
    sought: dict[str, Sought]
    fitted: Reading
    named: dict[str, dict[str, Value]]
    margins: dict[str, list[float | None]] = field(default_factory=dict)

    def probes(self, id_: str) -> list[Probe]:
        values = self.drawn.get(id_, [])
        return list(map(Probe, values, self.margins.get(id_, [None] * len(values))))


def draw(paper: Paper[Any, Any], readings: int) -> list[Reading]:
    """The first so many readings. They are the same in every run."""
    return [reading_at(paper.drawn, row) for row in positions(paper.drawn, readings)]


def run_survey(
    paper: Paper[Any, Any],
    readings: int = READINGS,
    *,
    executor: Executor | None = None,
    earlier: Survey | None = None,
    again: Collection[str] = (),
) -> Survey:
    """Draw, search and fit.

    Of an ``earlier`` run on the same ranges, the draws and searches are kept, but for the claims
    to be judged ``again``. The main, fitted and variant readings are always computed anew.
    """
    if isinstance(readings, bool) or not isinstance(readings, int) or readings < 1:
        raise InputError(f"readings is {readings!r}: give a whole number, 1 or more.")
    fingerprint = _fingerprint(paper)
    drawn: dict[str, list[Probe]] = {claim.id: [] for claim in paper.claims}
    sought: dict[str, Sought] = {}
    if earlier and earlier.fingerprint["draws"] == fingerprint["draws"]:
        for claim in (claim for claim in paper.claims if claim.id not in again):
            drawn[claim.id] = earlier.probes(claim.id)[: _count(claim, readings)]
            if claim.id in earlier.sought and len(drawn[claim.id]) == _count(claim, readings):
                sought[claim.id] = earlier.sought[claim.id]
    _fill(paper, drawn, readings, executor)
    values = {id_: [probe.value for probe in probes] for id_, probes in drawn.items()}
    missed = [claim for claim in paper.claims if _needs_search(claim, values[claim.id])]
    sought |= _search(paper, [c for c in missed if c.id not in sought], drawn, readings, executor)

    costly_fit = any(c.costly and c.id in paper.fit.claims for c in paper.claims if paper.fit)
    fitted = fitted_reading(paper, 10 + readings // (16 if costly_fit else 2))
    others = {**paper.variants, **({FITTED: fitted} if fitted else {})}
    every = [(dict(reading), list(drawn)) for reading in others.values()]
    named = repeat(partial(_values, paper), every, executor, f"{paper.authors}: named readings")
    rebuild = paper.rebuild(paper.settings)
    return Survey(
        fingerprint=fingerprint,
        main={claim.id: result_of(claim, rebuild) for claim in paper.claims},
        drawn=values,
        sought={claim.id: sought[claim.id] for claim in missed},
        fitted=fitted,
        named=dict(zip(others, named, strict=True)),
        margins={c.id: [probe.margin for probe in drawn[c.id]] for c in paper.claims if c.margin},
    )


def _count(claim: Claim[Any], readings: int) -> int:
    if claim.unchecked:
        return 0
    return -(-readings // _COSTLY_ONE_IN) if claim.costly else readings


def _values(paper: Paper[Any, Any], task: tuple[Reading, list[str]]) -> dict[str, Value]:
    return {id_: _rounded(value) for id_, value in paper.values(*task).items()}


def _probes(paper: Paper[Any, Any], task: tuple[Reading, list[str]]) -> dict[str, Probe]:
    return {id_: Probe(*map(_rounded, probe)) for id_, probe in paper.probes(*task).items()}


def _rounded(value: Any) -> Any:
    return float(f"{value:.9g}") if isinstance(value, float) else value


def _fill(
    paper: Paper[Any, Any], drawn: dict[str, list[Probe]], readings: int, executor: Executor | None
) -> None:
    tasks = [
        (reading, ids)
        for index, reading in enumerate(draw(paper, readings))
        if (ids := [c.id for c in paper.claims if len(drawn[c.id]) <= index < _count(c, readings)])
    ]
    for probes in repeat(partial(_probes, paper), tasks, executor, f"{paper.authors}: readings"):
        for id_, probe in probes.items():
            drawn[id_].append(probe)


def _needs_search(claim: Claim[Any], values: list[Value]) -> bool:
    if claim.self_check or not values or any(map(claim.agrees, values)):
        return False
    # A figure that no input moves cannot be searched for.
    return not (len(values) > 1 and len(set(values)) == 1 and isinstance(values[0], float))


def _search(
    paper: Paper[Any, Any],
    claims: list[Claim[Any]],
    drawn: dict[str, list[Probe]],
    readings: int,
    executor: Executor | None,
) -> dict[str, Sought]:
    """Each claim has a search of its own, half as long for a costly one."""
    tasks = [(c.id, drawn[c.id], readings // (10 if c.costly else 5)) for c in claims]
    found = repeat(partial(_seek, paper), tasks, executor, f"{paper.authors}: searches")
    return {claim.id: sought for claim, sought in zip(claims, found, strict=True)}


def _seek(paper: Paper[Any, Any], task: tuple[str, list[Probe], int]) -> Sought:
    sought = seek(paper, *task)
    return Sought(list(map(_rounded, sought.values)), sought.reading)


def _fingerprint(paper: Paper[Any, Any]) -> dict[str, str]:
    """It sees a change of ranges, readings or claims. A test sees a change in the code."""
    draws = [vars(paper.settings_for(reading)) for reading in draw(paper, _FINGERPRINTED)]
    claims = [(c.id, c.printed, c.kind.name, c.costly, bool(c.unchecked)) for c in paper.claims]
    rest = [vars(paper.settings), claims, paper.fit and vars(paper.fit), paper.variants]
    return {"draws": _digest(draws), "rest": _digest(rest)}


def _digest(value: Any) -> str:
    """To six digits, since the last bits of a logarithm differ between machines."""
    short = json.loads(json.dumps(plain(value)), parse_float=lambda text: f"{float(text):.6g}")
    return hashlib.sha256(json.dumps(short, sort_keys=True).encode()).hexdigest()[:16]


def survey_path(paper: Paper[Any, Any]) -> Path:
    return Path(__file__).with_name(paper.key) / "survey.json.gz"


def write_survey(survey: Survey, path: Path) -> None:
    """Whole or not at all, and the same bytes for the same run."""
    text = json.dumps(plain(vars(survey)), allow_nan=False, separators=(",", ":"))
    unfinished = path.with_suffix(".part")
    unfinished.write_bytes(gzip.compress(text.encode(), mtime=0))
    unfinished.replace(path)


def read_survey(path: Path) -> Survey:
    parts = json.loads(gzip.decompress(path.read_bytes()))
    parts["main"] = {id_: Result(*each) for id_, each in parts["main"].items()}
    parts["sought"] = {id_: Sought(*each) for id_, each in parts["sought"].items()}
    return Survey(**parts)


def stored_survey(paper: Paper[Any, Any]) -> Survey:
    """The run that comes with the package, unless the paper has changed since."""
    path = survey_path(paper)
    survey = read_survey(path) if path.is_file() else None
    if survey is None or survey.fingerprint != _fingerprint(paper):
        raise DistplanError(
            f"No stored run fits the ranges and claims that paper {paper.key!r} has now. Store one "
            f"with `make readings PAPERS={paper.key}`, or ask for a new run with --readings."
        )
    return survey
