"""Finds the thin, long and nearly upright lines of one frame, be they scratches or scenery."""

from dataclasses import dataclass

import cv2
import numpy as np

BANDS = 16  # horizontal strips, in each of which a line is measured
PRESENT = 0.3  # the response of a band through which a line runs; 1 is the most
_ROWS = 15  # of a band: more are averaged, which costs an upright line nothing
_WIDEST = 1024  # wider frames are reduced by a whole factor
_FLANK = 3  # columns from a line's middle to the background beside it
_CONTRAST = 0.015  # the response saturates above this, so that length counts and not contrast
_SLANT = 0.025  # the most columns a row
_SHORTEST = 4  # bands
_STANDS_OUT = 4.0  # standard deviations of the response of all columns
_HIDDEN = 0.2  # a scratch may not show on a background this close to its own level
_HALO = 2.0  # a line on an edge that is so many times its own contrast is part of that edge
_SIDE_LOBE = 0.85  # the most of a line's response that appears beside it
_MOST = 16  # lines a frame


@dataclass(frozen=True, eq=False, slots=True)
class Candidates:
    """The lines of a frame that was reduced to ``width`` columns.

    ``bright`` has a flag a line. The other arrays are lines x `BANDS`: the column of the line,
    its response, and whether the background would hide a scratch.
    """

    width: int
    bright: np.ndarray
    columns: np.ndarray
    response: np.ndarray
    hidden: np.ndarray


def scratch_candidates(luma: np.ndarray) -> Candidates:
    """The strongest lines of an H x W image, by a Hough transform of its ridges."""
    factor = -(-luma.shape[1] // _WIDEST)
    width = luma.shape[1] // factor
    if width <= 4 * _FLANK or len(luma) < 2 * BANDS:
        none = np.zeros((0, BANDS), np.float32)
        return Candidates(width, np.zeros(0, bool), none, none, none > 0)
    rows = BANDS * min(_ROWS, len(luma) // BANDS)
    image = cv2.resize(luma, (width, rows), interpolation=cv2.INTER_AREA)
    left, middle, right = image[:, : -2 * _FLANK], image[:, _FLANK:-_FLANK], image[:, 2 * _FLANK :]
    # The median of the three follows edges, and leaves what differs from both sides.
    background = np.minimum(np.maximum(middle, np.minimum(left, right)), np.maximum(left, right))
    ridge = middle - background
    size = np.abs(ridge)
    response = _by_band(ridge / (size + _CONTRAST))
    sign, paths = _lines(response, round(_SLANT * len(luma) / factor))
    band = np.arange(BANDS)
    around = np.clip(paths[..., None] + np.arange(-2, 3), 0, response.shape[1] - 1)
    contrast = np.maximum(sign[:, None, None] * _by_band(ridge)[band[:, None], around], 0)
    profile = contrast**2
    centre = (profile * around).sum(2) / np.maximum(profile.sum(2), 1e-12)
    along = (sign[:, None, None] * response[band[:, None], around[..., 1:4]]).max(2)
    columns = _FLANK + np.where(along > PRESENT, centre, paths)
    hidden = np.abs(_by_band(background)[band, paths] - (sign[:, None] > 0)) < _HIDDEN
    # Sharpening leaves a faint line beside an edge, such as that of a black border.
    edge = np.abs(np.median(_by_band(right - left)[band, paths], axis=1))
    halo = edge > _HALO * np.quantile(contrast.max(2), 0.75, axis=1)
    kept = ((along > PRESENT).sum(1) >= _SHORTEST) & ~halo
    return Candidates(
        width,
        sign[kept] > 0,
        columns[kept].astype(np.float32),
        along[kept].astype(np.float16),
        hidden[kept],
    )


def _by_band(image: np.ndarray) -> np.ndarray:
    return image.reshape(BANDS, -1, image.shape[1]).mean(1)


def _lines(response: np.ndarray, lean: int) -> tuple[np.ndarray, np.ndarray]:
    """The sign of each peak, and its column in each band. ``lean`` is from top to bottom."""
    width = response.shape[1]
    heights = (np.arange(BANDS) + 0.5) / BANDS - 0.5
    leans = sorted(range(-lean, lean + 1), key=abs)
    offsets = np.rint(np.outer(leans, heights)).astype(int)
    padded = np.pad(response, ((0, 0), (lean, lean)))
    windows = np.lib.stride_tricks.sliding_window_view(padded, width, axis=1)
    sums = windows[np.arange(BANDS), offsets + lean].mean(1)
    floor = max(_STANDS_OUT * 1.4826 * np.median(np.abs(sums[0])), PRESENT * _SHORTEST / BANDS)
    scores = np.array([sums.max(0), -sums.min(0)])
    peaks = (scores >= cv2.dilate(scores, np.ones((1, 5), np.uint8))) & (scores > floor)
    peaks[:, 1:] &= ~peaks[:, :-1]
    # Beside a line, which is then one of the flanks, the background responds with the other sign.
    side = np.ones((1, _FLANK + 2), np.uint8)
    beside = np.array([cv2.dilate(scores, side, anchor=(x, 0))[::-1] for x in (0, _FLANK + 1)])
    peaks &= (scores > _SIDE_LOBE * beside.max(0)) & (_SIDE_LOBE * scores > beside.min(0))
    dark, column = np.nonzero(peaks)
    strongest = np.argsort(-scores[dark, column], kind="stable")[:_MOST]
    sign, column = 1 - 2 * dark[strongest], column[strongest]
    best = (sign * sums[:, column]).argmax(0)
    return sign, np.clip(column[:, None] + offsets[best], 0, width - 1)
