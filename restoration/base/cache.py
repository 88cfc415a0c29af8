"""Remembers the stages of a fit, so that a changed setting repeats only what depends on it."""

from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


class StageCache:
    """The latest result of each stage for one set of input files."""

    def __init__(self) -> None:
        self._entries: dict[str, tuple[object, Any]] = {}

    def get(self, stage: str, key: object, compute: Callable[[], T]) -> T:
        """Return the stage's result, computing it unless it was last made for an equal ``key``.

        The key holds every setting that the stage reads, and the keys of the stages before it.
        """
        entry = self._entries.get(stage)
        if entry is None or entry[0] != key:
            entry = self._entries[stage] = (key, compute())
        result: T = entry[1]
        return result
