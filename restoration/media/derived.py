"""Clips made from other clips. Times, frame numbers, the origin and the valid area pass along."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from restoration.base.cache import Cache
from restoration.media.clip import ArrayClip, Clip, FrameInfo, describe
from restoration.media.orientation import orient, unorient
from restoration.media.window import Window

Render = Callable[[int, Window], np.ndarray]
Valid = Callable[[int, Window], np.ndarray | None]

# What makes a frame's description that of a mask or a weight map, or of an image for the screen.
_PLAIN: dict[str, Any] = {
    "dtype": np.dtype(np.uint8),
    "linear": False,
    "white": (1.0, 1.0, 1.0),
    "to_srgb": None,
    "spare": None,
}
SCREEN: dict[str, Any] = _PLAIN | {"channels": 3}  # keeps the input's profile or tags
FALSE_COLOUR: dict[str, Any] = SCREEN | {"icc_profile": None, "encoding": None}
MAP: dict[str, Any] = FALSE_COLOUR | {
    "channels": 1,
    "exif": None,
    "catalogue": None,
    "pixel_aspect": 1,
}

_ABSURD = 1e15  # programs mark "no data" with the largest float; sums of squares must not overflow
_MOST_HELD = 400 * 2**20  # bytes


class _Infos(Sequence[FrameInfo]):
    """Changed on demand, since a step makes several clips of each long video at every setting."""

    def __init__(self, infos: Sequence[FrameInfo], changes: dict[str, Any]) -> None:
        self._infos, self._changes = infos, changes

    def __len__(self) -> int:
        return len(self._infos)

    def __getitem__(self, index: Any) -> Any:
        return replace(self._infos[index], **self._changes)


class Derived(Clip):
    """The frames ``positions`` of a ``source``, or all, with ``changes`` to their descriptions."""

    def __init__(self, source: Clip, positions: Sequence[int] | None = None, **changes: Any):
        self.source, self._positions = source, positions or range(len(source))
        self.infos, self.times, self._numbers = source.infos, source.times, source.numbers
        if positions:
            self.infos = [source.infos[at] for at in positions]
            self.times = source.times and [source.times[at] for at in positions]
            self._numbers = [self._numbers[at] for at in positions]
        self.infos = _Infos(self.infos, changes) if changes else self.infos

    @property
    def numbers(self) -> Sequence[int]:
        return self._numbers

    @property
    def origin(self) -> Clip | None:
        return self.source.origin

    def __getitem__(self, index: int) -> np.ndarray:
        return self.source[self._positions[index]]

    def valid(self, index: int, window: Window) -> np.ndarray | None:
        return self.source.valid(self._positions[index], window)

    def hold(self, indices: Iterable[int]) -> None:
        self.source.hold(self._positions[index] for index in indices)

    def decoding_cost(self, index: int) -> int:
        return self.source.decoding_cost(self._positions[index])


class Rendered(Derived):
    """Frames like those of ``source``, of which ``render(index, window)`` makes any window."""

    def __init__(self, source: Clip, render: Render, valid: Valid | None = None, **changes: Any):
        super().__init__(source, **changes)
        self._render, self._valid = render, valid or source.valid

    def __getitem__(self, index: int) -> np.ndarray:
        index, info = range(len(self))[index], self.infos[index]
        return self._render(index, Window.whole(info.width, info.height))

    def read(self, index: int, window: Window) -> np.ndarray:
        return self._render(index, window)

    def valid(self, index: int, window: Window) -> np.ndarray | None:
        return self._valid(index, window)


class Converted(Derived):
    """Each frame through ``convert(image, info)``, which works pixel by pixel, at any size."""

    def __init__(
        self,
        source: Clip,
        convert: Callable[[np.ndarray, FrameInfo], np.ndarray],
        positions: Sequence[int] | None = None,
        **changes: Any,
    ) -> None:
        super().__init__(source, positions, **changes)
        self._convert, self._changes = convert, changes

    def one(self, position: int) -> Clip:
        """Any one frame of the source, converted in the same way."""
        return Converted(self.source, self._convert, [position], **self._changes)

    def __getitem__(self, index: int) -> np.ndarray:
        return self._convert(super().__getitem__(index), self.source.infos[self._positions[index]])

    def select(
        self, indices: Iterable[int], size: tuple[int, int] | None = None
    ) -> Iterator[np.ndarray]:
        places = [self._positions[index] for index in indices]
        infos = (self.source.infos[at] for at in places)
        return map(self._convert, self.source.select(places, size), infos)


class Held(Derived):
    """Frames that are decoded once if they all fit, and else kept while they are in use."""

    def __init__(self, source: Clip, cache: Cache, whole: bool = True) -> None:
        super().__init__(source)
        size = sum(i.width * i.height * i.channels * i.dtype.itemsize for i in source.infos)
        self._cache, self.fits = cache, whole and size <= _MOST_HELD

    def __getitem__(self, index: int) -> np.ndarray:
        if self.fits:
            return self._cache.get(self.source.__getitem__, index, keep=len(self))
        return self._cache.recent(self.source.__getitem__, index)


class _Blank(Clip):
    def __init__(self, infos: Sequence[FrameInfo]) -> None:
        self.infos = infos

    def __getitem__(self, index: int) -> np.ndarray:
        raise NotImplementedError("These frames are only described.")


def rendered(infos: Sequence[FrameInfo], render: Render, **changes: Any) -> Clip:
    """Frames that derive from no one input frame, such as a merge."""
    return Rendered(_Blank(infos), render, **changes)


def still(image: np.ndarray, like: FrameInfo | None = None) -> Clip:
    """A clip of one image, with the name, colour encoding and metadata of ``like``."""
    own = describe(image, "the image")
    shape = {key: vars(own)[key] for key in ("width", "height", "channels", "dtype")}
    return ArrayClip([image], [replace(like or own, **shape)])


def cropped(clip: Clip, area: Window) -> Clip:
    """A full-size rectangle of every frame."""

    def moved(window: Window) -> Window:
        return replace(window, left=window.left + area.left, top=window.top + area.top)

    if area == clip.whole:
        return clip
    return Rendered(
        clip,
        lambda index, window: clip.read(index, moved(window)),
        lambda index, window: clip.valid(index, moved(window)),
        width=area.width,
        height=area.height,
    )


def turned_alike(clip: Clip) -> Clip:
    """Overrule stray orientation tags, which a camera writes when it points straight down."""
    tags = [info.orientation for info in clip.infos]
    usual = max(dict.fromkeys(tags), key=tags.count)
    stored = {(i.width, i.height)[:: -1 if i.orientation > 4 else 1] for i in clip.infos}
    if len(set(tags)) == 1 or len(stored) > 1:  # then some were really turned
        return clip
    model = clip.infos[tags.index(usual)]

    def render(index: int, window: Window) -> np.ndarray:
        return window.cut(np.ascontiguousarray(orient(unorient(clip[index], tags[index]), usual)))

    return Rendered(clip, render, width=model.width, height=model.height, orientation=usual)


def blanked(clip: Clip, index: int, window: Window | None = None) -> np.ndarray:
    """A frame, or a window of it, with 0 where it is not valid."""
    image = clip[index] if window is None else clip.read(index, window)
    valid = clip.valid(index, window or Window.whole(*image.shape[1::-1]))
    return image if valid is None or valid.all() else cv2.copyTo(image, valid.view(np.uint8))


def finite(clip: Clip) -> Clip:
    """The same frames, with NaN as black and infinity or an absurd value as the frame's extreme."""
    if all(info.dtype.kind != "f" for info in clip.infos):
        return clip
    return Rendered(clip, lambda index, window: window.cut(_finite(clip[index])))


def as_clip(frames: Clip | Sequence[np.ndarray] | np.ndarray) -> Clip:
    """Accept a list of arrays wherever a clip is expected."""
    return finite(frames if isinstance(frames, Clip) else ArrayClip(frames))


def _finite(image: np.ndarray) -> np.ndarray:
    if image.dtype.kind != "f" or -_ABSURD < image.min() <= image.max() < _ABSURD:
        return image
    valid = np.abs(image) < _ABSURD
    low, high = image.min(where=valid, initial=0), image.max(where=valid, initial=1)
    return np.asarray(np.nan_to_num(image.clip(low, high), copy=False))
