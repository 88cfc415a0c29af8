"""The fitted model, through which any frame can pass on its own."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import cv2
import numpy as np

from restoration.base.threads import stream
from restoration.media.filters import resize
from restoration.media.pixels import from_float, split_alpha, to_depth, to_rgb
from restoration.media.strokes import Stroke, paint
from restoration.media.warps import warp
from restoration.steps.background import masks
from restoration.steps.background.camera import Camera
from restoration.steps.background.excerpt import Excerpt
from restoration.steps.background.light import gain_of
from restoration.steps.background.plate import at_full_size
from restoration.steps.background.sample import Sample
from restoration.steps.background.scene import Scene
from restoration.steps.background.settings import BackgroundSettings

T = TypeVar("T")

_PIXELS_IN_FLIGHT = 30_000_000


@dataclass(frozen=True)
class Split:
    """One frame at the working size, in its own grid.

    ``squares`` are its squared residuals, in deviations. ``whole`` is the full-size frame, if that
    has been decoded.
    """

    index: int
    pose: np.ndarray
    background: np.ndarray
    foreground: np.ndarray
    squares: np.ndarray
    whole: np.ndarray | None


@dataclass(frozen=True)
class BackgroundModel:
    """No frame depends on those before it, so a preview of one is what the export writes.

    ``hidden`` is the share of each sample frame that did not show the background.
    """

    clip: Excerpt
    sample: Sample
    camera: Camera
    scene: Scene
    plate: np.ndarray
    hidden: np.ndarray
    settings: BackgroundSettings
    strokes: tuple[Stroke, ...]
    warnings: tuple[str, ...]

    def each(
        self,
        work: Callable[[Split], T],
        indices: Iterable[int] | None = None,
        *,
        whole: bool = False,
    ) -> Iterator[T]:
        """``work`` on every frame, or on some. Ask for ``whole`` frames if it needs them."""
        wanted = range(len(self.clip)) if indices is None else list(indices)
        reduced = self.clip.select(wanted, self.sample.window.shape[::-1])
        wholes = self.clip.select(wanted) if whole else itertools.repeat(None)
        frames = zip(wanted, reduced, wholes, strict=False)
        ahead = int(np.clip(_PIXELS_IN_FLIGHT // np.prod(self.plate.shape[:2]), 1, 8))
        return stream(lambda frame: work(self._split(*frame)), frames, ahead=ahead)

    def split(self, index: int) -> Split:
        """One frame's split."""
        return self._split(index, self.reduced(index), None)

    def reduced(self, index: int) -> np.ndarray:
        """One frame at the working size."""
        return next(self.clip.select([index], self.sample.window.shape[::-1]))

    def on_canvas(self, index: int, reduced: np.ndarray) -> tuple[np.ndarray, ...]:
        """A reduced frame's pose, its levels on the canvas, and the pixels that it covers."""
        levels = self.sample.levels(reduced)
        near = int(np.abs(np.subtract(self.sample.indices, index)).argmin())
        pose = self.camera.locate(levels, near)
        return pose, *self.camera.to_canvas(levels, pose)

    def _split(self, index: int, reduced: np.ndarray, whole: np.ndarray | None) -> Split:
        camera, scene, window = self.camera, self.scene, self.sample.window
        pose, picture, usable = self.on_canvas(index, reduced)
        ignored = paint(self.strokes, "ignore", window, frame=index)
        usable[camera.view] &= ~ignored
        gain = gain_of(scene.light.measure(picture, usable), usable.shape)
        picture = picture / gain
        background = scene.explain(picture, usable)
        squares = masks.surprise(picture, background, scene.noise, shadows=self.settings.shadows)
        squares = camera.to_frame(squares, pose)
        cleared = ignored | paint(self.strokes, "background", window, frame=index)
        squares[cleared] = 0
        mask = masks.segment(squares, self.settings.sensitivity) & ~cleared
        return Split(index, pose, camera.to_frame(background * gain, pose), mask, squares, whole)

    def mask(self, split: Split) -> np.ndarray:
        """Full-size uint8: 255 at the foreground, else 0."""
        soft = cv2.GaussianBlur(split.foreground.view(np.uint8) * np.uint8(255), (0, 0), 0.8)
        return cv2.threshold(resize(soft, self.plate.shape), 127, 255, cv2.THRESH_BINARY)[1]

    def weights(self, split: Split) -> np.ndarray:
        """Full-size uint8: the solver's trust in each pixel, and 0 at the foreground."""
        weights = self.scene.trust(split.squares) * ~split.foreground
        return resize(from_float(weights, np.uint8), self.plate.shape)

    def background(self, split: Split) -> np.ndarray:
        """Full-size uint8 RGB: the plate's detail, in this frame's pose, light and ripples."""
        plate = self.shown(self.plate)
        if self.camera.tracker:
            pose = at_full_size(split.pose, self.camera, self.sample.window)
            plate = warp(plate, np.linalg.inv(pose), plate.shape)
        change = np.rint(split.background - resize(plate, split.background.shape)).astype(np.int16)
        return cv2.add(plate, resize(change, plate.shape), dtype=cv2.CV_8U)

    def input(self, split: Split) -> np.ndarray:
        """The frame as full-size uint8 RGB."""
        return self.shown(self._whole(split))

    def foreground(self, split: Split) -> np.ndarray:
        """Full-size uint8 RGB: the foreground on black."""
        return cv2.multiply(self.input(split), to_rgb(self._alpha(split)), scale=1 / 255)

    def cutout(self, split: Split) -> np.ndarray:
        """The frame at its own depth, clear outside the foreground."""
        colour, own = split_alpha(self._whole(split))
        alpha = to_depth(self._alpha(split), colour.dtype)
        alpha = alpha if own is None else np.minimum(alpha, own)
        return np.dstack([np.atleast_3d(colour) * (alpha > 0)[..., None], alpha])

    def shown(self, picture: np.ndarray) -> np.ndarray:
        """A frame or the plate as uint8 RGB."""
        rgb = to_rgb(picture)
        return rgb if rgb.dtype == np.uint8 else from_float(self.sample.levels(rgb) / 255, np.uint8)

    def _alpha(self, split: Split) -> np.ndarray:
        return cv2.GaussianBlur(self.mask(split), (0, 0), max(0.7, self.sample.window.step / 4))

    def _whole(self, split: Split) -> np.ndarray:
        return self.clip[split.index] if split.whole is None else split.whole
