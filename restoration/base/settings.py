"""Settings described once: flags, widgets, recipes and reports are all derived from the fields."""

import dataclasses
import math
from collections import namedtuple
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, cast

from restoration.base.errors import InputError

Kind = Literal["flag", "integer", "number", "choice", "choices", "frame", "text"]
Group = Literal["main", "advanced", "export"]


@dataclass(frozen=True)
class Option:
    """What a person needs to know about one setting.

    A default of ``None`` means "chosen from the data"; ``unset`` says so in the user's words.
    A ``frame`` is the position of an input, from 0, or one of its ``choices``.
    ``choices`` maps each value to its label,
    and a setting of kind ``choices`` holds a tuple of such values. A ``text`` setting may have
    ``parse``, which turns what was typed into the value and raises `InputError` otherwise;
    such a value is a tuple of numbers, written back with commas between them.

    A setting that is ``about`` the input is not carried over to another one. It may hold a number
    for ``each`` frame, a list of ``frames`` as text, or the ``first`` or ``last`` of a range.
    """

    kind: Kind
    label: str
    help: str
    group: Group = "main"
    low: float | None = None
    high: float | None = None
    step: float | None = None
    choices: Mapping[str, str] | None = None
    unset: str = "Automatic"
    parse: Callable[[str], Any] | None = None
    about: Literal["", "input", "each", "frames", "first", "last"] = ""


def option(default: Any, kind: Kind, label: str, help: str, **details: Any) -> Any:
    """Declare a field of a settings class. ``details`` are the other fields of `Option`."""
    return dataclasses.field(
        default=default, metadata={"option": Option(kind, label, help, **details)}
    )


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Base of each task's settings. Values are parsed and checked on construction."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                checked = _checked(field.name, field.metadata["option"], value)
                object.__setattr__(self, field.name, checked)

    @classmethod
    def options(cls) -> dict[str, Option]:
        """The description of each field, in the order of declaration."""
        return {field.name: field.metadata["option"] for field in dataclasses.fields(cls)}

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """The settings among a function's arguments, which must include every one of them."""
        return cls(**{name: arguments[name] for name in cls.options()})

    def unused(self, given: Collection[str]) -> set[str]:
        """The settings and brushes that now change nothing.

        ``given`` holds the names of the side files, "video" if the input is one, and "frames" if
        it has several.
        """
        return set()

    def only(self, *names: str) -> Self:
        """Just these settings, for a cached stage, which then cannot read one that is no key."""
        return cast(Self, namedtuple("Reads", names)(*(getattr(self, name) for name in names)))


def _checked(name: str, described: Option, value: Any) -> Any:
    if described.kind == "flag":
        if value not in (True, False):
            raise InputError(f"The setting {name} must be true or false, not {value!r}.")
        return bool(value)
    if described.kind == "choice":
        return _choice(name, described, value)
    if described.kind == "choices":
        values = value.split(",") if isinstance(value, str) else value
        return tuple(_choice(name, described, each) for each in values if each != "")
    if described.kind == "text":
        if described.parse is None:
            return str(value)
        return described.parse(value if isinstance(value, str) else ",".join(map(str, value)))
    if isinstance(value, str) and value in (described.choices or {}):
        return value
    return _number(name, described, value)


def _choice(name: str, described: Option, value: Any) -> str:
    choices = described.choices or {}
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {name} called {value!r}; choose from {', '.join(choices)}.")
    return value


def _number(name: str, described: Option, value: Any) -> float | int:
    whole = described.kind != "number"
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (whole and not number.is_integer()):
        wanted = "a whole number" if whole else "a number"
        raise InputError(f"The setting {name} must be {wanted}, not {value!r}.")
    low = 0 if described.kind == "frame" else described.low
    if low is not None and number < low:
        raise InputError(f"The setting {name} must be at least {low:g}, not {number:g}.")
    if described.high is not None and number > described.high:
        raise InputError(f"The setting {name} must be at most {described.high:g}, not {number:g}.")
    return int(number) if whole else number
