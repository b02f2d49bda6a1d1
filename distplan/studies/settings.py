"""What the settings of all studies have in common."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from distplan._arrays import Ints, listed
from distplan.errors import InputError
from distplan.grid import Feeder, Label


class StudySettings(BaseModel):
    """A flat, immutable set of keys. Each field's description is its comment in a study file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    seed: int = Field(default=0, ge=0, description="Fixes every random draw.")

    @classmethod
    def checked(cls, values: Mapping[str, Any]) -> Self:
        """Settings from these values, or an ``InputError`` that names each key at fault."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            # A value that fits no member of a union is reported once, not once for each.
            faults = {fault["loc"][:1]: cls._explain(fault) for fault in error.errors()[::-1]}
            raise InputError(" ".join(reversed(faults.values()))) from None

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some keys changed."""
        return self.checked(dict(self) | changes)

    @classmethod
    def _explain(cls, fault: Mapping[str, Any]) -> str:
        reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
        if not fault["loc"]:
            return f"{reason}."
        key = str(fault["loc"][0])
        if fault["type"] == "extra_forbidden" and len(fault["loc"]) == 1:
            nearest = get_close_matches(key, cls.model_fields, n=1, cutoff=0)[0]
            return f"There is no setting {key!r}. Did you mean {nearest!r}?"
        return f"Setting {key!r} holds {fault['input']!r}: {reason[0].lower()}{reason[1:]}."


def buses_for(feeder: Feeder, labels: Iterable[Label], key: str) -> Ints:
    """The positions of the buses that a setting names. Any error names the setting."""
    # In a study file, 7 and "7" mean the same bus.
    by_text = {str(bus): bus for bus in feeder.buses}
    known = set(feeder.buses)
    wanted = [label if label in known else by_text.get(str(label), label) for label in labels]
    if missing := [label for label in wanted if label not in known]:
        raise InputError(
            f"Setting {key!r} names bus {listed(missing)}, which feeder {feeder.name} lacks. "
            f"Change it to buses of this feeder: {listed(feeder.buses)}."
        )
    positions = feeder.bus_index(wanted)
    if dark := [feeder.buses[i] for i in positions if not feeder.tree.served[i]]:
        raise InputError(
            f"Setting {key!r} names bus {listed(dark)}, which no substation serves. Change it."
        )
    return positions
