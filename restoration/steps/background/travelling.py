"""The background behind a camera that pans, zooms or walks, so that no one view holds the clip.

Each frame's background is the median of frames around it, moved to its view.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import cv2
import numpy as np

from restoration.base.cache import Cache
from restoration.base.monitor import Monitor
from restoration.media.camera import CameraMotion, track_camera
from restoration.media.clip import Clip, spaced
from restoration.media.filters import blur, resize
from restoration.media.pixels import from_float, full_scale, to_rgb
from restoration.media.strokes import paint
from restoration.media.warps import covered, largest_shift, warp
from restoration.media.window import Window
from restoration.steps.background import masks
from restoration.steps.background.camera import has_moved
from restoration.steps.background.model import BackgroundModel, Split
from restoration.steps.background.sample import Sample, valid_area

_PAIRS = 12  # of neighbouring frames of the sample, of which half must show the camera moving
_FEWEST_FRAMES = 12  # fewer are a burst, which is aligned as a whole
_FAR = 0.2  # of the longer side: a camera that moves a corner further has left its view
_REACH, _STEP = 24, 3  # frames
_PARALLAX = 0.5  # the share of the views' own spread that is forgiven


def travel_of(clip: Clip, sample: Sample, suspected: bool, monitor: Monitor) -> CameraMotion | None:
    """Its motion, if the camera leaves its view. A still one is quick, unless ``suspected``."""
    pairs = list(pairwise(sample.images))
    if len(clip) < _FEWEST_FRAMES:
        return None
    some = [[sample.levels(each) for each in pairs[at]] for at in spaced(len(pairs), _PAIRS)]
    if not suspected and 2 * sum(has_moved(*pair) for pair in some) < len(some):
        return None
    motion, (height, width) = track_camera(clip, monitor), clip.whole.shape
    for shot in motion.shots:
        pose = np.eye(3)
        for first, second in pairwise(shot[at] for at in spaced(len(shot), _PAIRS)):
            pose = motion.matrix(first, second) @ pose
            if largest_shift(pose, width, height) > _FAR * max(width, height):
                return motion
    return None


@dataclass(frozen=True, eq=False, kw_only=True)
class TravellingModel(BackgroundModel):
    """Of the still camera's fit it uses only the weights' table."""

    motion: CameraMotion
    cache: Cache = field(default_factory=Cache)

    def split(self, index: int) -> Split:
        window, number = self.sample.window, self.clip.numbers[index]
        others = self._around(index)
        images = {
            at: self.cache.get(_levels, self.clip, self.sample, at, keep=3 * _REACH)
            for at in sorted({index, *others})
        }
        views = _views(self.motion, index, {at: images[at] for at in others}, window, images[index])
        background = _median(views, images[index])
        spread = _median(np.abs(views - background), np.zeros_like(background)).mean(2)
        noise = np.square(_PARALLAX * blur(spread, 2)) * np.array([4, 1], np.float32)[:, None, None]
        squares = masks.squared_mahalanobis(images[index], background, noise, shadows=self.shadows)
        cleared = ~valid_area(self.clip, index, window)
        for brush in ("ignore", "background"):
            cleared |= paint(self.strokes, brush, window, frame=number)
        squares[cleared] = 0
        mask = masks.segment(squares, self.sensitivity) & ~cleared
        return Split(index, np.eye(3), background, mask, squares)

    def background(self, split: Split) -> np.ndarray:
        """The frame itself, with the reduced background where something covers that."""
        frame = to_rgb(self.clip[split.index]).astype(np.float32)
        behind = resize(self.sample.values(split.background), frame.shape)
        cover = resize(
            blur(cv2.dilate(split.foreground.view(np.uint8), np.ones((7, 7))), 1.5), frame.shape
        )
        frame += cover[..., None] * (behind - frame)
        return from_float(frame / np.float32(full_scale(self.plate.dtype)), self.plate.dtype)

    def _around(self, index: int) -> Sequence[int]:
        shot = self.motion.shot_of(index)
        first = max(min(index - _REACH, shot.stop - 1 - 2 * _REACH), shot.start)
        return range(first, min(first + 2 * _REACH + 1, shot.stop), _STEP)


def _levels(clip: Clip, sample: Sample, index: int) -> np.ndarray:
    kept = sample.everything
    return sample.levels(kept[index] if kept else sample.window.cut(clip[index]))


def _views(
    motion: CameraMotion, index: int, others: dict[int, np.ndarray], window: Window, own: np.ndarray
) -> np.ndarray:
    """The other frames in this one's view and light, with NaN where they do not reach."""
    to_full, views = window.to_full(), []
    for at, image in others.items():
        matrix = np.linalg.inv(to_full) @ motion.matrix(index, at) @ to_full
        view, inside = (
            warp(image, matrix, image.shape, sharp=False),
            covered(matrix, image.shape, image.shape),
        )
        ratios = (own[::4, ::4, 1] + 4) / (view[::4, ::4, 1] + 4)
        gain = np.median(ratios[inside[::4, ::4]]) if inside[::4, ::4].any() else 1
        views.append(np.where(inside[..., None], view * np.float32(gain), np.float32(np.nan)))
    return np.array(views)


def _median(views: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    ordered = np.sort(np.ascontiguousarray(np.moveaxis(views, 0, -1)))  # NaN goes last
    count = np.count_nonzero(~np.isnan(views[..., :1]), 0)
    middle = np.take_along_axis(ordered, np.maximum(count - 1, 0)[..., None] // 2, 3)[..., 0]
    return np.where(count > 0, middle, otherwise)
