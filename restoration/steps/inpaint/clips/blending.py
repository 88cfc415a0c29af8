"""Fills one hole from other frames, each weighted by how well it matches the ring around it."""

import cv2
import numpy as np

from restoration.media.filters import blur, dilate, push_pull_fill, resize
from restoration.media.flow import pulled
from restoration.steps.inpaint.clips.motion import View, correction, grid
from restoration.steps.inpaint.clips.regions import Box, Crop, membrane, stored_as

RING = 16  # working pixels around the hole on which a source is registered
_BAND = 5  # and on which it is judged
_CELL = 4  # working pixels, over which its error is averaged
_NOISE = 1e-4  # a mean squared error, with white at 1, below which no source is better
_UNJUDGED = 1e-2  # the error that is assumed of a source that shows none of the band
_UNRELATED = 1.5  # times the band's variance; two unrelated images differ by twice that
_FEATHER = 4  # working pixels over which a source fades out toward its own hole
_FINE_DETAIL = 1.5  # pixels; detail below this size comes from the best sources alone
_SEAM = 12  # working pixels over which a step at the rim is spread
_ROW = 256  # OpenCV samples a list of points only as an image of limited width


class Blend:
    """The sum of the sources so far, for the part of a crop's hole in a working-size ``box``.

    ``here`` are the places of the box's pixels, and ``hole`` those that are to be filled.
    """

    def __init__(self, crop: Crop, box: Box) -> None:
        self._view = view = View(crop.view.colour[box], crop.view.grey[box], crop.view.known[box])
        self.here, self.hole = grid(crop.view.grey.shape)[box].copy(), view.known == 0
        self._band = dilate(self.hole, _BAND) & ~self.hole
        self._variance = (
            float(cv2.meanStdDev(view.colour, mask=self._band.view(np.uint8))[1].mean() / 255) ** 2
        )
        down, across = np.divide(crop.hole.shape, crop.view.grey.shape)
        self._scale = np.array([across, down], np.float32)
        self._full = (
            slice(round(box[0].start * down), round(box[0].stop * down)),
            slice(round(box[1].start * across), round(box[1].stop * across)),
        )
        self._pixels, self._missing = crop.pixels[self._full], crop.hole[self._full]
        self._at = np.nonzero(dilate(self._missing, 1))
        count = len(self._at[0])
        points = np.stack([self._at[1] + self._full[1].start, self._at[0] + self._full[0].start], 1)
        self._points = np.resize(points, (-(-count // _ROW), _ROW, 2)).astype(np.float32)
        self._reduced = (self._points + 0.5) / self._scale - 0.5 - self.here[0, 0]
        self._rim = np.flatnonzero(~self._missing[self._at])
        self._on_rim = self._pixels[self._at][self._rim].T.astype(np.float32)
        # The mean and the sharp estimate: each channel's weighted sum, then that of the weights.
        self._sums = np.zeros((2, crop.pixels.shape[2] + 1, count), np.float32)

    def registered(self, source: Crop, there: np.ndarray, finest: int) -> np.ndarray:
        """The box's places in a source, without the drift of the chain that led there."""
        return np.asarray(there + correction(self._view, source.view, there, finest))

    def add(self, source: Crop, there: np.ndarray, doubt: float | None) -> np.ndarray:
        """Take what a source shows ``there``, and return where in the box that is.

        Its error counts ``doubt`` times. With None, it is taken however badly it matches.
        """
        shown = source.view.shows(there)
        error = self._error(source.view, there, shown, strict=doubt is not None)
        if error is None:
            return np.zeros_like(shown)
        depth = cv2.distanceTransform(shown.view(np.uint8), cv2.DIST_L2, 3)
        merit = (_NOISE / (doubt or 1) / (error + _NOISE)) ** 1.5
        weights = np.minimum(depth / _FEATHER, 1) * resize(merit, shown.shape)
        count = self._sums.shape[2]
        weights = pulled(weights, self._reduced, cv2.INTER_LINEAR).ravel()[:count]
        offsets = cv2.multiply(there - self.here, np.array([*self._scale, 0, 0]))
        points = self._points + pulled(offsets, self._reduced, cv2.INTER_LINEAR)
        values = np.ones(self._sums.shape[1:], np.float32)
        values[:-1] = pulled(source.pixels, points).reshape(-1, len(values) - 1)[:count].T
        if (share := weights[self._rim]).any():  # a change of exposure
            steps = self._on_rim - values[:-1, self._rim]
            values[:-1] += (steps @ share / share.sum())[:, None]
        self._sums[0] += values * weights
        self._sums[1] += values * (weights * weights * weights)
        return shown

    def _error(
        self, view: View, there: np.ndarray, shown: np.ndarray, strict: bool
    ) -> np.ndarray | None:
        """The mean squared error in the band, by cells and continued into the hole."""
        judged = self._band & shown
        cells = tuple(-(-side // _CELL) for side in shown.shape)
        if not judged.any():
            return np.full(cells, _UNJUDGED, np.float32)
        change = cv2.subtract(self._view.colour, pulled(view.colour, there), dtype=cv2.CV_32F)
        # Half of a change of exposure is forgiven, as it may also be a sign of another surface.
        change = cv2.subtract(change, np.array(cv2.mean(change, judged.view(np.uint8))) / 2)
        squares = cv2.transform(change * change, np.full((1, 3), 1 / 3 / 255**2)) * judged
        if strict and squares[judged].mean() > max(_UNRELATED * self._variance, _UNJUDGED):
            return None
        weights, squares = resize(judged.astype(np.float32), cells), resize(squares, cells)
        return push_pull_fill(squares / np.maximum(weights, 1e-6), weights)

    def paste(self, pixels: np.ndarray, unseen: np.ndarray) -> None:
        """Write the fill into a crop's ``pixels``, and clear from ``unseen`` what it covers."""
        seen = np.zeros(self._missing.shape, bool)
        seen[self._at] = self._sums[1, -1] > 1e-30
        if not seen.any():
            return
        mean, sharp = np.zeros((2, *self._pixels.shape), np.float32)
        for image, sums in zip((mean, sharp), self._sums, strict=True):
            image[self._at] = (sums[:-1] / np.maximum(sums[-1], 1e-30)).T
        # Averaging gets the broad shapes right, but blurs whatever is not registered exactly.
        fill = sharp + np.atleast_3d(blur((mean - sharp) * seen[..., None], _FINE_DETAIL))
        depth = cv2.distanceTransform(self._missing.astype(np.uint8), cv2.DIST_L2, 3)
        fading = np.exp(depth / (-_SEAM * float(self._scale[0])))[..., None]
        fill += membrane(self._pixels - fill, seen & ~self._missing) * fading
        filled = seen & self._missing
        pixels[self._full][filled] = stored_as(fill[filled], pixels.dtype)
        unseen[self._full][filled] = False
