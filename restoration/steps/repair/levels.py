"""Between stored images and the working form, in which damage is judged as it is seen."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from restoration.media.clip import Clip
from restoration.media.colour import used_range
from restoration.media.pixels import (
    from_float,
    linear_to_srgb,
    split_alpha,
    srgb_to_linear,
    to_float,
)
from restoration.steps.repair.planes import luma

_STRIP_PIXELS = 2**16  # whose temporaries fit the processor's cache


@dataclass(frozen=True)
class Levels:
    """Linear light gets the sRGB curve, and counts that use little of their range are stretched."""

    channels: int
    linear: bool
    span: tuple[float, float] | None

    @classmethod
    def of(cls, clip: Clip) -> Self:
        """For all frames of a clip."""
        info = clip.infos[0]
        span = None
        if info.dtype != np.uint8:  # the first frame of a fade is dark too
            spans = [used_range(clip[at], info) for at in {0, len(clip) // 2}]
            if known := [each for each in spans if each is not None and None not in spans]:
                low, high = min(min(known)), max(map(max, known))
                span = low - (high - low) / 8, high + (high - low) / 8
        return cls(3 if any(each.channels > 2 for each in clip.infos) else 1, info.linear, span)

    def working(self, image: np.ndarray) -> np.ndarray:
        """H x W x `channels` of float32, with white at about 1."""
        frame = np.ascontiguousarray(np.atleast_3d(to_float(split_alpha(image)[0])))
        if frame.shape[2] < self.channels:
            frame = frame.repeat(self.channels, 2)
        if self.span:
            frame = (frame - self.span[0]) / (self.span[1] - self.span[0])
        return linear_to_srgb(frame) if self.linear else frame

    def stored(self, frame: np.ndarray, image: np.ndarray) -> np.ndarray:
        """A changed working frame in the form of its ``image``. Unchanged samples stay exact."""
        result = np.empty(image.shape, image.dtype)
        for rows in _strips(image):
            result[rows] = self._stored(frame[rows], image[rows])
        return result

    def luma(self, image: np.ndarray) -> np.ndarray:
        """H x W: that of the `working` frame, which is never whole in memory."""
        result = np.empty(image.shape[:2], np.float32)
        for rows in _strips(image):
            result[rows] = luma(self.working(image[rows]))
        return result

    def _stored(self, frame: np.ndarray, image: np.ndarray) -> np.ndarray:
        colour, alpha = split_alpha(image)
        if self.linear or self.span or (colour.ndim == 2 and self.channels > 1):
            change = self._values(frame) - self._values(self.working(image))
            frame = to_float(colour) + (change.mean(2) if colour.ndim == 2 else change)
        colour = from_float(frame.reshape(colour.shape), image.dtype)
        return colour if alpha is None else np.dstack([colour, alpha])

    def _values(self, frame: np.ndarray) -> np.ndarray:
        frame = srgb_to_linear(frame) if self.linear else frame
        return frame * (self.span[1] - self.span[0]) if self.span else frame


def _strips(image: np.ndarray) -> Iterator[slice]:
    step = max(_STRIP_PIXELS // image.shape[1], 1)
    return (slice(top, top + step) for top in range(0, len(image), step))
