"""The model of a camera that pans, zooms or walks: each frame has a background of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from restoration.media.derived import Converted
from restoration.media.filters import blur, dilate, resize
from restoration.media.pixels import from_float, full_scale, to_float, to_rgb
from restoration.media.strokes import Stroke, paint
from restoration.steps.background import masks, regions
from restoration.steps.background.layers import Layers, Split
from restoration.steps.background.low_rank import WeightTable
from restoration.steps.background.neighbours import Path
from restoration.steps.background.plate import colours_of
from restoration.steps.background.sample import Sample
from restoration.steps.background.witnesses import Witnesses

_POOLING = 1.5  # pixels over which colour is pooled, since motion is no sharper
_COLOUR_SHARE = 0.7  # of the evidence; the rest is motion's
_EVEN = 6.0  # squared deviations at which either cue is undecided
_HALO = 4  # pixels around the foreground that are replaced with it


@dataclass(frozen=True, eq=False)
class TravellingModel(Layers):
    """The plate is the background of one frame, the `key`."""

    clip: Converted
    sample: Sample
    path: Path
    strokes: Sequence[Stroke] = ()
    sensitivity: float = 1.0
    shadows: bool = False

    @property
    def weight_table(self) -> WeightTable:
        """No solver runs, so this is the plain ramp."""
        return WeightTable()

    @cached_property
    def key(self) -> int:
        """The frame last painted as background, or else the middle of the longest tracked run."""
        painted = [s.span[0] for s in self.strokes if s.brush == "background" and s.span]
        numbers = list(self.clip.numbers)
        if shown := [number for number in painted if number in numbers]:
            return numbers.index(shown[-1])
        bounds = [0, *sorted(self.path.lost), len(self.clip)]
        longest = int(np.diff(bounds).argmax())
        return (bounds[longest] + bounds[longest + 1]) // 2

    @cached_property
    def plate(self) -> np.ndarray:
        """Of the input's size and type."""
        return self._emptied(self.split(self.key))

    def split(self, index: int) -> Split:
        """Separate one frame. Parallax fools colour and blank areas fool flow, so both count."""
        witnesses = Witnesses(self.path, index)
        image, (background, noise) = witnesses.image, witnesses.nearest()
        colour = masks.squared_mahalanobis(image, background, noise, shadows=self.shadows)
        motion = self.path.motions[index][0].astype(np.float32)
        evidence = _COLOUR_SHARE * blur(colour / (colour + _EVEN), _POOLING)
        evidence += (1 - _COLOUR_SHARE) * motion / (motion + _EVEN)
        squares = _EVEN * evidence / np.maximum(1 - evidence, 1e-3)
        cleared = ~self.path.shelf[index][1]
        for brush in ("ignore", "background"):
            cleared |= paint(
                self.strokes, brush, self.sample.window, frame=self.clip.numbers[index]
            )
        squares[cleared] = 0
        mask = masks.segment(squares, self.sensitivity) & ~cleared
        if lasting := witnesses.lasting():
            (usual, noise), known = lasting
            slow = masks.squared_mahalanobis(image, usual, noise, shadows=self.shadows)
            slow[cleared | ~known] = 0
            more = masks.segment(slow, self.sensitivity, small=True) & ~cleared
            more = regions.changed(more, image, usual, usual)
            behind = dilate(more, 2 * _HALO) & known
            background = np.where(behind[..., None], usual, background)
            mask, squares = mask | more, np.where(more, np.maximum(squares, slow), squares)
        return Split(index, np.eye(3), background, mask, squares)

    def background(self, split: Split) -> np.ndarray:
        """Full-size RGB: the frame, with its foreground taken from the frames around it."""
        return to_rgb(self._emptied(split))

    def emptied_levels(self, index: int) -> np.ndarray:
        """A frame's `background`, in levels at the working size."""
        split = self.split(index)
        replaced = dilate(split.foreground, _HALO)[..., None]
        return np.where(replaced, split.background, self.path.levels(index))

    def _emptied(self, split: Split) -> np.ndarray:
        frame = self.clip[split.index]
        image = np.array(np.atleast_3d(to_float(frame)))
        colours = colours_of(image.shape[2])
        share = resize(blur(dilate(split.foreground, _HALO), 1), image.shape)[..., None]
        behind = resize(self.sample.values(split.background), image.shape)[..., :colours]
        image[..., :colours] += share * (behind / full_scale(frame.dtype) - image[..., :colours])
        return from_float(image.reshape(frame.shape), frame.dtype)
