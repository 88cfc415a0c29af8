"""What the engine lends a step for one run."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

import numpy as np

from restoration.base.cache import Cache
from restoration.base.monitor import Monitor
from restoration.steps.result import Result

T = TypeVar("T")

EARLIER_MASKS = "earlier masks"  # among a step's files: the clip of them that `Step.on` named


class Shelf(Protocol):
    """Holds some arrays for each frame of a clip, as a dictionary would, but perhaps on disk."""

    def __getitem__(self, key: int, /) -> tuple[np.ndarray, ...]: ...

    def __setitem__(self, key: int, arrays: tuple[np.ndarray, ...], /) -> None: ...


NewShelf = Callable[[], Shelf]


@dataclass(frozen=True)
class LazyFile:
    """A file that is read on demand. As an argument of a stage it counts by its ``stamp``."""

    name: str
    reader: Callable[..., Any] = field(compare=False)
    stamp: object = field(default_factory=object)

    def read(self, *details: object) -> Any:
        """Its content."""
        return self.reader(*details)


@dataclass
class Context:
    """``files`` are the side files by name; ``allocate`` and ``shelf`` may spill to disk.

    A result's lazy clips may keep the ``cache``, but not the ``monitor``, which ends with the run.
    """

    monitor: Monitor = field(default_factory=Monitor)
    cache: Cache = field(default_factory=Cache)
    files: Mapping[str, LazyFile] = field(default_factory=dict)
    allocate: Callable[[tuple[int, ...], np.dtype], np.ndarray] = np.empty
    shelf: NewShelf = dict
    previews: bool = True  # not for a step whose result only the next one sees
    once: bool = False  # no run follows that could use the cached stages
    _preview: Callable[[], Result[Any]] | None = None

    def __enter__(self) -> "Context":
        return self

    def __exit__(self, *_: object) -> None:
        """Free the cached arrays now, rather than at the next garbage collection."""
        self.cache.clear()

    def stage(self, name: str, function: Callable[..., T], *arguments: object) -> T:
        """`Cache.get`, timed and shown under a ``name`` such as "Aligning", if it has one."""
        show = self.monitor.on_preview
        if self._preview and show and self.cache.last(function, *arguments) is None:
            make, self._preview = self._preview, None
            show(make())
        with self.monitor.stage(name) if name else nullcontext():
            return self.cache.get(function, *arguments)

    def preview(self, make: Callable[[], Result[Any]] | None) -> None:
        """If someone is watching, show a quick result before the next stage that is not cached.

        ``None`` withdraws it. A preview must not change the exact result.
        """
        self._preview = make if self.previews else None

    def quiet(self) -> "Context":
        """For a preview's own stages, which report no progress and displace no cached result."""
        return Context(self.monitor.quiet())
