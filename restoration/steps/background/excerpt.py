"""The frames that the settings choose, as a screen shows them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from restoration.base.errors import InputError
from restoration.base.monitor import Monitor
from restoration.media.clip import Clip, FrameInfo
from restoration.media.pixels import (
    change_primaries,
    from_float,
    linear_to_srgb,
    to_depth,
    to_float,
    to_rgb,
)
from restoration.steps.background.settings import BackgroundSettings

_MOST_HELD = 200 * 2**20  # bytes


class Excerpt(Clip):
    """A range of frames, all of one type. ``numbers`` are their places in the input."""

    def __init__(self, frames: Clip, settings: BackgroundSettings) -> None:
        if len(frames) < 2:
            name = frames.infos[0].name if len(frames) else "The input"
            raise InputError(f"{name} is a single picture; a background needs at least two.")
        clock = frames.times or range(len(frames))
        start, end = settings.start or 0, clock[-1] if settings.end is None else settings.end
        self._numbers = [n for n, t in enumerate(clock) if start <= t <= end][:: settings.step]
        if len(self.numbers) < 2:
            raise InputError(
                f"The range and step leave fewer than two frames; the input runs from 0 to "
                f"{clock[-1]:g} ({frames.infos[-1].name})."
            )
        self._frames = frames
        self._held: list[np.ndarray] = []
        self._held_size: tuple[int, int] | None = None
        self.infos = [frames.infos[number] for number in self.numbers]
        self.times = [clock[number] for number in self.numbers] if frames.times else None
        self.require_same_size()
        first = self.infos[0]
        dtypes = {np.dtype(np.uint16) if info.linear else info.dtype for info in self.infos}
        channels = {info.channels for info in self.infos}
        self.like = replace(
            first,
            dtype=max(dtypes, key=lambda dtype: dtype.itemsize),
            channels=first.channels if len(channels) == 1 and not first.linear else 3,
            linear=False,
            icc_profile=None if first.linear else first.icc_profile,
        )

    @property
    def numbers(self) -> list[int]:
        return self._numbers

    @property
    def origin(self) -> Clip | None:
        return self._frames.origin

    def __getitem__(self, index: int) -> np.ndarray:
        return self._shown(self._frames[self.numbers[index]], self.infos[index])

    def __iter__(self) -> Iterator[np.ndarray]:
        return self.select(range(len(self)))

    def select(
        self, indices: Iterable[int], size: tuple[int, int] | None = None
    ) -> Iterator[np.ndarray]:
        indices = list(indices)
        if size is not None and size == self._held_size:
            return (self._held[index] for index in indices)
        pictures = self._frames.select([self.numbers[index] for index in indices], size)
        return map(self._shown, pictures, (self.infos[index] for index in indices))

    def depth(self, index: int) -> int:
        return self._frames.depth(self.numbers[index])

    def retain(self, indices: Iterable[int]) -> None:
        self._frames.retain(self.numbers[index] for index in indices)

    def hold(self, size: tuple[int, int], monitor: Monitor) -> None:
        """Keep a short video at this size. Sampling it decodes nearly every frame anyway."""
        if size == self._held_size or not self.times:
            return
        if len(self) * size[0] * size[1] * 3 * self.like.dtype.itemsize <= _MOST_HELD:
            held = []
            for picture in self.select(range(len(self)), size):
                held.append(picture)
                monitor.advance(len(held), len(self))
            self._held, self._held_size = held, size

    def _shown(self, picture: np.ndarray, info: FrameInfo) -> np.ndarray:
        if picture.dtype.kind == "f":
            picture = np.nan_to_num(picture, posinf=1, neginf=0)
        if info.linear:
            light = to_float(to_rgb(picture))
            if info.to_srgb:
                light = np.minimum(light / np.float32(min(info.white)), 1)
                light = change_primaries(light, info.to_srgb)
            picture = from_float(linear_to_srgb(light), np.uint16)
        if info.channels != self.like.channels:
            picture = to_rgb(picture)
        return to_depth(picture, self.like.dtype)
