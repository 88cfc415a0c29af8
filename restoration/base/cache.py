"""Remembers the stages of a fit, so that a changed setting repeats only what depends on it."""

from collections.abc import Callable
from typing import Any, TypeVar

from restoration.base.monitor import Monitor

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

    def holds(self, stage: str, key: object) -> bool:
        """Whether `get` would answer at once."""
        return stage in self._entries and self._entries[stage][0] == key


class Stages:
    """One pass through a fit, in which each stage depends on all those before it."""

    def __init__(self, cache: StageCache, monitor: Monitor) -> None:
        self._cache, self._monitor = cache, monitor
        self._key: tuple[object, ...] = ()

    def holds(self, name: str, *reads: object) -> bool:
        """Whether a later stage is known. ``reads`` are its own and those of the stages between."""
        return self._cache.holds(name, (*self._key, *reads))

    def __call__(self, name: str, reads: object, compute: Callable[[], T]) -> T:
        """Time the next stage, and compute it unless all that was read so far is as last time."""
        with self._monitor.stage(name):
            return self.untimed(name, reads, compute)

    def untimed(self, name: str, reads: object, compute: Callable[[], T]) -> T:
        """The same for a step that is too slight to be shown."""
        self._key = (*self._key, reads)
        return self._cache.get(name, self._key, compute)
