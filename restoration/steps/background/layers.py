"""From one separated frame to its full-size layers, whatever the camera did."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.media.derived import Converted
from restoration.media.filters import dilate, resize
from restoration.media.pixels import from_float, full_scale, split_alpha, to_depth, to_rgb
from restoration.steps.background.low_rank import WeightTable
from restoration.steps.background.sample import Sample


@dataclass(frozen=True, eq=False)
class Split:
    """One frame at the working size, in its own grid, with its squared residuals in deviations."""

    index: int
    pose: np.ndarray
    background: np.ndarray
    foreground: np.ndarray
    squares: np.ndarray


class Layers(ABC):
    """What the models of a fixed view and of a travelling camera share."""

    clip: Converted
    sample: Sample

    @property
    @abstractmethod
    def weight_table(self) -> WeightTable:
        """The weight of a residual of each size."""

    def mask(self, split: Split) -> np.ndarray:
        """Full-size uint8: 255 at the foreground, else 0."""
        soft = cv2.GaussianBlur(split.foreground.view(np.uint8) * np.uint8(255), (0, 0), 0.8)
        whole = self.clip.whole
        mask = np.zeros(whole.shape, np.uint8)
        (down, across), (rows, columns) = soft.shape, whole.shape
        # Only the marked box is enlarged, from corners that lie on pixels of both grids.
        tall, wide = down // math.gcd(down, rows), across // math.gcd(across, columns)
        left, top, width, height = cv2.boundingRect(dilate(soft > 0, 1).view(np.uint8))
        if width:
            top, bottom = top // tall * tall, -(-(top + height) // tall) * tall
            left, right = left // wide * wide, -(-(left + width) // wide) * wide
            part = mask[top * rows // down : bottom * rows // down]
            part = part[:, left * columns // across : right * columns // across]
            large = resize(soft[top:bottom, left:right], part.shape)
            part[:] = cv2.threshold(large, 127, 255, cv2.THRESH_BINARY)[1]
        return mask

    def weights(self, split: Split) -> np.ndarray:
        """Full-size uint8: each pixel's weight, and 0 at the foreground."""
        weights = self.weight_table(split.squares) * ~split.foreground
        return resize(from_float(weights, np.uint8), self.clip.whole.shape)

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
