"""What the checks are made of: each compares an answer, and names the likeliest slip."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from distplan.exercises._checking import Unanswered, Wrong

_FACTORS = {
    1000: "Check the units: k or M?",
    100: "Is it a share of one, or a percentage?",
    60: "Is it in hours, or in minutes?",
    3: "Is it for one phase, or for three?",
    math.sqrt(3): "Is the voltage line to line, or line to neutral?",
}


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """What a student's function returns. It gets copies of arrays, and its errors are feedback."""
    if not callable(function):
        raise Wrong("Pass the function itself, by its name and without calling it.")
    name = getattr(function, "__name__", "your function")
    try:
        result = function(*(a.copy() if isinstance(a, np.ndarray) else a for a in arguments))
    except (Unanswered, Wrong):
        raise
    except Exception as error:
        if "ellipsis" in str(error).lower():
            raise Unanswered from None
        raise Wrong(f"{name} raised {type(error).__name__}: {error}") from None
    if _has_gap(result):
        raise Unanswered
    if result is None:
        raise Wrong(f"{name} returns nothing. Does it end with a return?")
    return result


def numbers(answer: Any, what: str, shape: tuple[int, ...] | None = None) -> np.ndarray:
    """An answer as an array of numbers, with this shape if one is given."""
    if _has_gap(answer):
        raise Unanswered
    try:
        array = np.asarray(answer)
    except ValueError:  # Its rows differ in length.
        array = np.array(None)
    if array.dtype.kind not in "iufbc":
        raise Wrong(f"{_opening(what)} must be made of numbers, and is {answer!r:.40}.")
    if shape is not None and array.shape != shape:
        wanted = f"have the shape {shape}" if shape else "be one number"
        raise Wrong(f"{_opening(what)} must {wanted}, and has the shape {array.shape}.")
    return array.astype(complex if array.dtype.kind == "c" else float)


def close(
    answer: Any,
    right: ArrayLike,
    what: str,
    *,
    rtol: float = 1e-3,
    atol: float = 0.0,
    slips: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Pass if the numbers agree. ``slips`` maps a hint to the value that a known slip gives."""
    right = np.asarray(right)
    given = numbers(answer, what, right.shape)

    def agrees(value: ArrayLike) -> np.ndarray:
        return np.isclose(given, value, rtol=rtol, atol=atol)

    if (wrong := ~agrees(right)).sum() == 0:
        return
    hints = {"Check its sign.": -right, **(slips or {})}
    for hint, value in hints.items():
        if agrees(value).all():
            raise Wrong(f"{_opening(what)} is wrong. {hint}")
    for factor, hint in _FACTORS.items():
        if agrees(right * factor).all() or agrees(right / factor).all():
            raise Wrong(f"{_opening(what)} is wrong. {hint}")
    if np.isnan(given).any():
        raise Wrong(f"{_opening(what)} is not a number (NaN).")
    first = tuple(np.argwhere(np.atleast_1d(wrong))[0].tolist())
    ours, theirs = np.atleast_1d(right)[first], np.atleast_1d(given)[first]
    way = "too high" if theirs.real > ours.real else "too low"
    way = f"a little {way}" if abs(theirs - ours) < 0.05 * abs(ours) else way
    if right.ndim == 0:
        raise Wrong(f"{_opening(what)} is {way}.")
    count = f"{wrong.sum()} of {wrong.size} values"
    raise Wrong(f"In {what}, {count} are wrong. The first, at {list(first)}, is {way}.")


def same_items(answer: Any, right: Collection[Any], what: str) -> None:
    """Pass if a collection, such as a list of buses, has the right items in any order."""
    if _has_gap(answer):
        raise Unanswered
    try:
        given = set(answer) if not isinstance(answer, str) else None
    except TypeError:
        given = None
    if given is None:
        raise Wrong(f"Give {what} as a flat list.")
    if given != set(right):
        missing, extra = len(set(right) - given), len(given - set(right))
        raise Wrong(f"Of {what}, {missing} are missing and {extra} do not belong.")


def require(condition: object, hint: str) -> None:
    """Pass if a property of the answer holds."""
    if not condition:
        raise Wrong(hint)


def _has_gap(value: Any) -> bool:
    inside = value.values() if isinstance(value, dict) else value
    return value is ... or (isinstance(value, list | tuple | dict) and any(map(_has_gap, inside)))


def _opening(what: str) -> str:
    return what[:1].upper() + what[1:]
