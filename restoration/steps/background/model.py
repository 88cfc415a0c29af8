"""The fitted model, through which any frame can pass on its own."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.media.clip import Clip
from restoration.media.derived import Converted
from restoration.media.filters import dilate, resize
from restoration.media.pixels import from_float, full_scale, to_rgb
from restoration.media.strokes import Stroke, paint
from restoration.media.warps import warp
from restoration.steps.background import masks, regions
from restoration.steps.background.camera import Camera
from restoration.steps.background.layers import Layers, Split
from restoration.steps.background.low_rank import WeightTable
from restoration.steps.background.plate import at_full_size
from restoration.steps.background.sample import Sample, valid_area
from restoration.steps.background.scene import Scene

_OUTLYING = 9.0  # squared deviations
_CROWDED = 0.25  # a larger foreground tints the light, which is then measured again without it
_PENUMBRA = 4  # pixels


@dataclass(frozen=True, eq=False)
class BackgroundModel(Layers):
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
    def weight_table(self) -> WeightTable:
        """The solver's."""
        return self.scene.weight_table

    def on_canvas(self, clip: Clip, index: int) -> tuple[np.ndarray, ...]:
        """A frame's pose, its reduced levels on the canvas, and the pixels that it covers."""
        sample, camera, size = self.sample, self.camera, self.sample.window.shape[::-1]
        kept = sample.kept(index) if clip is self.clip else None
        levels = sample.levels(next(clip.select([index], size)) if kept is None else kept)
        apart = [abs(self.clip.numbers[at] - clip.numbers[index]) for at in sample.indices]
        pose = camera.locate(levels, int(np.argmin(apart)))
        valid = valid_area(clip, index, sample.window)
        return pose, camera.to_canvas(levels, pose), camera.covered(valid, pose)

    def split(self, index: int) -> Split:
        """Separate one frame."""
        camera, scene, window = self.camera, self.scene, self.sample.window
        pose, seen, usable = self.on_canvas(self.clip, index)
        number = self.clip.numbers[index]
        ignored = paint(self.strokes, "ignore", window, frame=number)
        usable[camera.view] &= ~ignored
        gain, image, background, squares = self._explained(seen, usable)
        if np.count_nonzero(squares > _OUTLYING) > _CROWDED * squares.size:
            clear = usable & ~dilate(masks.segment(squares, 1), _PENUMBRA)
            gain, image, background, squares = self._explained(seen, clear)
        squares = camera.to_frame(squares, pose)
        cleared = ignored | paint(self.strokes, "background", window, frame=number)
        cleared |= ~valid_area(self.clip, index, window)
        squares[cleared] = 0
        spots = masks.spots(image, scene.plate, scene.tolerance[0], self.sensitivity) & usable
        spots = (camera.to_frame(spots.astype(np.float32), pose) > 0.5) & ~cleared
        mask = masks.segment(squares, self.sensitivity, small=True, spots=spots) & ~cleared
        background = camera.to_frame(background * gain, pose)
        image = camera.to_frame(seen, pose)
        mask = regions.changed(mask, image, background, camera.to_frame(scene.plate, pose))
        if not (self.shadows or scene.grey):
            mask = regions.without_hard_shadows(mask, image, background)
        return Split(index, pose, background, mask, squares)

    def _explained(self, seen: np.ndarray, usable: np.ndarray) -> tuple[np.ndarray, ...]:
        """The gain; in the plate's light, the image and its background; and squared residuals."""
        gain = self.scene.gain(seen, usable)
        image = seen / gain
        background = self.scene.explain(image, usable)
        return gain, image, background, self.scene.squares(image, background, shadows=self.shadows)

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
