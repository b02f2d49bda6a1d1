"""How the settings of any study are checked, changed and stored."""

import math
import operator
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    model_serializer,
    model_validator,
)

from distplan._arrays import Ints, listed
from distplan._text import nearest
from distplan.errors import InputError
from distplan.grid import Feeder, Label, Limits
from distplan.studies.settings.aliases import Alias

Share = Annotated[float, Field(ge=0, le=1)]

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


class Own:
    """A study's own use of a shared key: its default, what it means here, and a narrower range."""

    def __init__(self, default: Any, meaning: str = "", **bounds: float) -> None:
        self.default, self.meaning, self.bounds = default, meaning, bounds


class StudySettings(BaseModel):
    """A flat, immutable set of keys. Each field's description is its comment in a study file.

    A study inherits the keys that it shares with others, and gives their defaults in ``SHARED``.
    Its ``TOPICS`` put the keys under headings, and its ``ALIASES`` are taken and read like keys.
    Iterating and dumping give the stored names.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    SHARED: ClassVar[Mapping[str, Any]] = {}
    TOPICS: ClassVar[Mapping[str, str]] = {}
    ALIASES: ClassVar[tuple[Alias, ...]] = ()
    #: The keys whose defaults suit only the study's own feeder.
    OF_THE_FEEDER: ClassVar[str] = ""

    seed: int = Field(default=0, ge=0, description="Fixes every random draw.")
    method: Literal["best", "paper"] = Field(
        default="best",
        description='"best" proves or bounds the optimum, and searches if the problem is too '
        'large for that. "paper" is the paper\'s heuristic.',
    )
    substation_pu: float = Field(
        default=0.0,
        ge=0,
        lt=2,
        description="Voltage that every substation holds; 0 keeps the feeder's own.",
    )
    min_vm_pu: float = Field(ge=0, le=2, description="Lowest voltage allowed.")
    max_vm_pu: float = Field(gt=0, le=2, description="Highest voltage allowed.")
    no_worse: bool = Field(
        default=False,
        description="Whether a limit that is broken with no plan gives way, so that the plan need "
        "only make it no worse.",
    )
    fitted_to: str = Field(
        default="", description="The feeder that these settings were fitted to, if any."
    )
    examples: tuple[str, ...] = Field(
        default=(),
        description="Keys whose values are examples. The report lists them as assumed, so take a "
        "key out once you have set it.",
    )

    @property
    def limits(self) -> Limits:
        return Limits(self.min_vm_pu, self.max_vm_pu)

    def supplied(self, feeder: Feeder) -> Feeder:
        """The feeder, with its substations at the voltage that these settings ask for."""
        return feeder.with_substation_pu(self.substation_pu) if self.substation_pu else feeder

    @classmethod
    def checked(cls, *changes: Mapping[str, Any]) -> Self:
        """The defaults with these changes in turn, or an ``InputError`` that names each fault."""
        return cls._changed(cls._defaults(), *changes)

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some keys changed."""
        return self._changed(vars(self), changes)

    @classmethod
    def check_names(cls, names: Iterable[str], others: Iterable[str] = ()) -> None:
        """Refuse a name that is no key or alias. The hint may also be one of ``others``."""
        known = [*cls.model_fields, *(name for alias in cls.ALIASES for name in alias.names)]
        if unknown := [name for name in names if name not in known]:
            hints = ((name, nearest(name, [*known, *others])) for name in unknown[:12])
            raise InputError(
                " ".join(f"There is no setting {a!r}. Did you mean {b!r}?" for a, b in hints)
            )

    @classmethod
    def meaning(cls, key: str) -> str:
        """What a key means in this study."""
        return getattr(cls.SHARED.get(key), "meaning", "") or str(cls.model_fields[key].description)

    @classmethod
    def by_topic(cls) -> dict[str, list[str]]:
        """Every key in the order for reading. Those with no topic come first."""
        topics = {topic: keys.split() for topic, keys in cls.TOPICS.items()}
        topics["Where the settings come from"] = ["fitted_to", "examples"]
        placed = {key for keys in topics.values() for key in keys}
        return {"": [key for key in cls.model_fields if key not in placed], **topics}

    @classmethod
    def allowed(cls, key: str) -> str:
        """The values that a key may take, in words, unless its meaning lists them."""
        field = cls.model_fields[key]
        if get_origin(field.annotation) is Literal:
            choices = get_args(field.annotation)
            named = all(choice in cls.meaning(key) for choice in choices)
            return "" if named else " or ".join(f'"{choice}"' for choice in choices)
        bounds = {b: getattr(r, b) for r in field.metadata for b in _BOUNDS if hasattr(r, b)}
        for name, limit in getattr(cls.SHARED.get(key), "bounds", {}).items():
            bounds = {b: value for b, value in bounds.items() if b[0] != name[0]} | {name: limit}
        return ", ".join(f"{words} {bounds[b]:.12g}" for b, words in _BOUNDS.items() if b in bounds)

    def require_rising(self, *keys: str, strictly: bool = True) -> None:
        """For a validator: each of these keys must be below the next, or not above it."""
        for low, high in pairwise(keys):
            first, second = getattr(self, low), getattr(self, high)
            if first > second or (strictly and first == second):
                fault = "is not below" if strictly else "is above"
                raise ValueError(
                    f"Setting {low!r} {fault} {high!r} ({first:g} and {second:g}): change one"
                )

    def __iter__(self) -> Iterator[tuple[str, Any]]:  # type: ignore[override]
        return iter(self._stored().items())

    if not TYPE_CHECKING:  # It would hide a misspelt key from the type checker.

        def __getattr__(self, name: str) -> Any:
            for alias in self.ALIASES:
                if name in alias.names:
                    return alias.read(vars(self))[name]
            return super().__getattr__(name)

    @model_serializer
    def _stored(self) -> dict[str, Any]:
        """Under the names of version 1, wherever those say the same, and never under both.

        So a program can change a stored setting by the name that it knows, and run it again.
        """
        values = dict(vars(self))
        for alias in (alias for alias in self.ALIASES if alias.stored):
            named = alias.read(values)
            if alias.write(named).items() <= values.items() and _allows(alias, named):
                values = {
                    key: each for key, each in values.items() if key not in alias.keys
                } | named
        return values

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        usual = cls._defaults()
        return usual | cls._by_key(usual, values)

    @model_validator(mode="after")
    def _check_own_ranges(self) -> Self:
        for key, own in self.SHARED.items():
            for name, limit in getattr(own, "bounds", {}).items():
                if not getattr(operator, name)(value := getattr(self, key), limit):
                    raise ValueError(
                        f"Setting {key!r} holds {value!r}: it must be {_BOUNDS[name]} {limit:g}"
                    )
        self.require_rising("min_vm_pu", "max_vm_pu")
        return self

    @classmethod
    def _defaults(cls) -> dict[str, Any]:
        declared = {key: field.default for key, field in cls.model_fields.items()}
        return declared | {key: getattr(own, "default", own) for key, own in cls.SHARED.items()}

    @classmethod
    def _changed(cls, usual: Mapping[str, Any], *changes: Mapping[str, Any]) -> Self:
        given = {name for each in changes for name in each}
        cls.check_names(sorted(given))
        like, values = dict(usual), dict(usual)
        for alias in cls.ALIASES:
            like |= alias.read(usual)
        for each in changes:
            tidied = {name: _tidied(name, value, like[name]) for name, value in each.items()}
            values |= cls._by_key(values, tidied)
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            # A value that fits no member of a union is reported once, not once for each.
            faults = {fault["loc"][:1]: _explained(fault) for fault in error.errors()[::-1]}
            message = " ".join(reversed(faults.values()))
        for alias in cls.ALIASES:
            used = [repr(name) for name in alias.names if name in given]
            if used and any(repr(key) in message for key in alias.keys):
                message += f" You gave that as {listed(used)}."
        raise InputError(message)

    @classmethod
    def _by_key(cls, usual: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        """The same values, with each alias turned into the keys that it stands for."""
        values = dict(values)
        for alias in cls.ALIASES:
            if not (used := [name for name in alias.names if name in values]):
                continue
            named = {name: _of_type(name, values.pop(name), alias.names[name]) for name in used}
            if len(named) < len(alias.names):
                now = {k: _of_type(k, usual[k], cls.model_fields[k].annotation) for k in alias.keys}
                named = alias.read(now) | named
            meant = alias.write(named)
            if clashing := [k for k in meant if k in values and not _same(values[k], meant[k])]:
                raise InputError(
                    f"Setting {used[0]!r} is another way to give {listed(map(repr, meant))}. "
                    f"Both it and {listed(map(repr, clashing))} are given, and they differ: keep "
                    "one of the two ways."
                )
            values = meant | values
        return values


def branches_for(feeder: Feeder, labels: Iterable[Label], key: str) -> Ints:
    """The positions of the branches that a setting names. Any error names the setting."""
    wanted = _matched(labels, feeder.branches, key, feeder.name, "branch")
    return feeder.branch_index(wanted)


def buses_for(feeder: Feeder, labels: Iterable[Label], key: str) -> Ints:
    """The positions of the buses that a setting names. Any error names the setting."""
    positions = feeder.bus_index(_matched(labels, feeder.buses, key, feeder.name, "bus"))
    if dark := [feeder.buses[i] for i in positions if not feeder.tree.served[i]]:
        raise InputError(
            f"Setting {key!r} names bus {listed(dark)}, which no substation serves. Change it."
        )
    return positions


def _matched(
    labels: Iterable[Label], own: tuple[Label, ...], key: str, name: str, kind: str
) -> list[Label]:
    # In a study file, 7 and "7" mean the same.
    by_text, known = {str(label): label for label in own}, set(own)
    wanted = [label if label in known else by_text.get(str(label), label) for label in labels]
    if missing := [label for label in wanted if label not in known]:
        raise InputError(
            f"Setting {key!r} names {kind} {listed(missing)}, which feeder {name} lacks. "
            f"Change it to {kind}es of this feeder: {listed(own)}."
        )
    return wanted


def _tidied(name: str, value: Any, like: Any) -> Any:
    """A value as people give it, made like the one that it replaces."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if _holds_flag(value) and not _holds_flag(like):  # It would pass for 1 or 0.
        raise InputError(f"Setting {name!r} holds {value!r}, but it is not a yes-or-no setting.")
    one_of_many = isinstance(like, tuple) and isinstance(value, int | float | str)
    return [value] if one_of_many else value  # One bus needs no brackets.


def _holds_flag(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_holds_flag, value))
    return isinstance(value, bool)


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-9)
    return bool(first == second)


def _allows(alias: Alias, named: Mapping[str, Any]) -> bool:
    """An old name may have a narrower range than its key."""
    try:
        for name, value in named.items():
            _of_type(name, value, alias.names[name])
    except InputError:
        return False
    return True


def _of_type(name: str, value: Any, kind: Any) -> Any:
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        fault = {**error.errors()[0], "loc": (name,)}
        if fault["type"] in ("missing", "too_long"):
            fault |= {"input": value, "msg": f"give a list of {len(get_args(kind))}"}
        raise InputError(_explained(fault)) from None


def _explained(fault: Mapping[str, Any]) -> str:
    reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if not fault["loc"]:
        return f"{reason}."
    return f"Setting {fault['loc'][0]!r} holds {fault['input']!r}: {reason[0].lower()}{reason[1:]}."
