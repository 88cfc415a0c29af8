"""The fitted model, through which any frame can pass on its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.media.clip import Clip
from restoration.media.derived import Converted
from restoration.media.filters import resize
from restoration.media.pixels import from_float, full_scale, split_alpha, to_depth, to_rgb
from restoration.media.strokes import Stroke, paint
from restoration.media.warps import warp
from restoration.steps.background import masks
from restoration.steps.background.camera import Camera
from restoration.steps.background.light import gain_of
from restoration.steps.background.plate import at_full_size
from restoration.steps.background.sample import Sample, valid_area
from restoration.steps.background.scene import Scene

_MOST_HIDDEN = 0.45  # of the average frame; dense crowds reach about a third


@dataclass(frozen=True, eq=False)
class Split:
    """One frame at the working size, in its own grid, with its squared residuals in deviations."""

    index: int
    pose: np.ndarray
    background: np.ndarray
    foreground: np.ndarray
    squares: np.ndarray


@dataclass(frozen=True, eq=False)
class BackgroundModel:
    """No frame depends on those before it, so a preview of one is what the export writes.

    For each frame of the sample, ``fields`` is its light and ``hidden`` the share of it that did
    not show the background. The ``strokes`` have spans, not frames.
    """

    clip: Converted
    sample: Sample
    camera: Camera
    scene: Scene
    plate: np.ndarray
    fields: np.ndarray
    hidden: np.ndarray
    strokes: Sequence[Stroke] = ()
    sensitivity: float = 1.0
    shadows: bool = False

    @property
    def has_failed(self) -> bool:
        """Whether so much differs from the background that this is probably none."""
        return bool(self.hidden.mean() > _MOST_HIDDEN)

    def on_canvas(self, clip: Clip, index: int) -> tuple[np.ndarray, ...]:
        """A frame's pose, its reduced levels on the canvas, and the pixels that it covers."""
        sample, camera, size = self.sample, self.camera, self.sample.window.shape[::-1]
        kept = sample.everything if clip is self.clip else ()
        levels = sample.levels(kept[index] if kept else next(clip.select([index], size)))
        apart = [abs(self.clip.numbers[at] - clip.numbers[index]) for at in sample.indices]
        pose = camera.locate(levels, int(np.argmin(apart)))
        valid = valid_area(clip, index, sample.window)
        return pose, camera.to_canvas(levels, pose), camera.covered(valid, pose)

    def split(self, index: int) -> Split:
        """Separate one frame."""
        camera, scene, window = self.camera, self.scene, self.sample.window
        pose, image, usable = self.on_canvas(self.clip, index)
        number = self.clip.numbers[index]
        ignored = paint(self.strokes, "ignore", window, frame=number)
        usable[camera.view] &= ~ignored
        gain = gain_of(scene.light.measure(image, usable), usable.shape)
        image = image / gain
        background = scene.explain(image, usable)
        squares = masks.squared_mahalanobis(image, background, scene.noise, shadows=self.shadows)
        squares = camera.to_frame(squares, pose)
        cleared = ignored | paint(self.strokes, "background", window, frame=number)
        cleared |= ~valid_area(self.clip, index, window)
        squares[cleared] = 0
        mask = masks.segment(squares, self.sensitivity) & ~cleared
        return Split(index, pose, camera.to_frame(background * gain, pose), mask, squares)

    def mask(self, split: Split) -> np.ndarray:
        """Full-size uint8: 255 at the foreground, else 0."""
        soft = cv2.GaussianBlur(split.foreground.view(np.uint8) * np.uint8(255), (0, 0), 0.8)
        return cv2.threshold(resize(soft, self.plate.shape), 127, 255, cv2.THRESH_BINARY)[1]

    def weights(self, split: Split) -> np.ndarray:
        """Full-size uint8: the solver's weight for each pixel, and 0 at the foreground."""
        weights = self.scene.weight_table(split.squares) * ~split.foreground
        return resize(from_float(weights, np.uint8), self.plate.shape)

    def background(self, split: Split) -> np.ndarray:
        """Full-size RGB: the plate's detail, in this frame's pose, light and ripples."""
        plate = to_rgb(self.plate)
        if self.camera.tracker:
            pose = at_full_size(split.pose, self.camera, self.sample.window)
            plate = warp(plate, np.linalg.inv(pose), plate.shape)
        wanted = self.sample.values(split.background)
        change = wanted - resize(plate, wanted.shape)
        if plate.dtype == np.uint8:
            change = resize(np.rint(change).astype(np.int16), plate.shape)
            return cv2.add(plate, change, dtype=cv2.CV_8U)
        levels = plate + resize(change, plate.shape)
        return from_float(levels / np.float32(full_scale(plate.dtype)), plate.dtype)

    def foreground(self, split: Split) -> np.ndarray:
        """Full-size RGB: the foreground on black."""
        frame = to_rgb(self.clip[split.index])
        alpha = to_rgb(to_depth(self._alpha(split), frame.dtype))
        return cv2.multiply(frame, alpha, scale=1 / full_scale(frame.dtype))

    def cutout(self, split: Split) -> np.ndarray:
        """The frame, clear outside the foreground."""
        colour, own = split_alpha(self.clip[split.index])
        alpha = to_depth(self._alpha(split), colour.dtype)
        alpha = alpha if own is None else np.minimum(alpha, own)
        return np.dstack([np.atleast_3d(colour) * (alpha > 0)[..., None], alpha])

    def _alpha(self, split: Split) -> np.ndarray:
        return cv2.GaussianBlur(self.mask(split), (0, 0), max(0.7, self.sample.window.step / 4))
