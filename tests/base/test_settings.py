from dataclasses import dataclass

import pytest

from restoration.base.errors import InputError
from restoration.base.settings import Settings, option


@dataclass(frozen=True, kw_only=True)
class Example(Settings):
    amount: float = option(1.0, "number", "Amount", "", low=0, high=2)
    frame: int | None = option(None, "frame", "Frame", "")
    kinds: tuple = option(("a",), "choices", "Kinds", "", choices={"a": "A", "b": "B"})
    on: bool = option(True, "flag", "On", "")


def test_typed_text_becomes_values():
    settings = Example(amount="0.5", frame="3", kinds="b,a")
    assert (settings.amount, settings.frame, settings.kinds) == (0.5, 3, ("b", "a"))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"amount": 3}, "at most 2"),
        ({"amount": "nan"}, "a number"),
        ({"amount": None}, "a number"),
        ({"frame": -1}, "at least 0"),
        ({"frame": 1.5}, "whole number"),
        ({"kinds": "c"}, "choose from a, b"),
        ({"on": "no"}, "true or false"),
    ],
)
def test_bad_values_are_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        Example(**values)
