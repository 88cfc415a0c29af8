"""Segments the narrow light marks of an image, and measures each against its surroundings.

A mark stands out from the morphological opening, so it is narrow, and from the median around it,
which an eyelid between lash and brow does not. The clutter is the local contrast of the *other*
polarity: damage has none, while eyes, teeth, hair and cloth have both.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from restoration.media.filters import blur, dilate, disc

LEAST_CONTRAST = 20.0  # levels, at a sensitivity of 1
_EDGE_HEIGHT = 0.45  # a mark ends at this share of its peak
_WHITE_QUANTILE = 0.9995
_PUPIL_DARKNESS = 0.6  # of the median further out


@dataclass(frozen=True)
class Marks:
    """H x W ``labels``, where 0 is no mark, and one value for each label. Sizes are in widths."""

    labels: np.ndarray
    fringe: np.ndarray  # H x W: all that stands out from the clutter, even beside a mark
    level: np.ndarray
    contrast: np.ndarray  # levels above the background
    opacity: np.ndarray  # the contrast, as a share of the way to the image's white
    salience: np.ndarray  # the contrast over the clutter and the rim's roughness
    crowding: np.ndarray  # the dark detail of a wide area around it, over its contrast
    isolation: np.ndarray  # the share of the contrast by which even the rim's light side is darker
    halo: np.ndarray  # the share of the contrast that is left on the rim; highlights fade slowly
    enclosed: np.ndarray  # whether it lies in a small dark area, as a catchlight does
    length: np.ndarray
    thickness: np.ndarray
    straightness: np.ndarray  # 1 if all its edges are parallel or at right angles


def measure_marks(image: np.ndarray, width: float, least: float) -> Marks:
    """The marks of uint8 H x W levels, up to ``width`` pixels wide and of ``least`` contrast."""
    median = cv2.medianBlur(image, 2 * round(2.5 * width) + 1)
    background = np.maximum(cv2.morphologyEx(image, cv2.MORPH_OPEN, disc(round(width))), median)
    contrast = image.astype(np.float32) - background
    clutter = np.sqrt(blur(np.square(cv2.subtract(median, image), dtype=np.float32), width))
    white = np.float32(np.quantile(image, _WHITE_QUANTILE))
    opacity = contrast / np.maximum(white - background, 1.5 * least)
    marked = _segment(contrast, opacity, least / 2 + clutter * (1 - opacity).clip(0.3), width)
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(marked.view(np.uint8))

    gap = max(1.0, width / 6)
    reach = gap + max(1.3, width / 4)
    distance = cv2.distanceTransform((~marked).view(np.uint8), cv2.DIST_L2, 5)
    nearby = cv2.dilate(labels.astype(np.float32), disc(round(reach) + 1)).astype(np.int32)
    owners = np.where(marked, labels, nearby)
    inside, outline, rim = (
        _Regions(owners, where, count)
        for where in (marked, distance <= 1, (distance > gap) & (distance <= reach))
    )

    (level,), (peak,) = inside.quantiles(image, 0.75), inside.quantiles(contrast, 0.75)
    (around,) = inside.quantiles(median, 0.5)
    rim_level, rim_light = rim.quantiles(image, 0.5, 0.9)
    rim_low, rim_high = rim.quantiles(contrast, 0.2, 0.8)
    (over_clutter,) = inside.quantiles((contrast - least / 2) / (clutter + 1), 0.75)
    dark = cv2.subtract(cv2.medianBlur(image, 2 * round(width) + 1), image)
    (detail,) = inside.quantiles(blur(np.square(dark, dtype=np.float32), 3 * width), 0.5)
    area = boxes[:, cv2.CC_STAT_AREA]
    return Marks(
        labels,
        fringe=contrast > least + 3 * clutter,
        level=level,
        contrast=peak,
        opacity=inside.quantiles(opacity, 0.75)[0],
        salience=np.sqrt(over_clutter * peak / (rim_high - rim_low + 1)),
        crowding=np.sqrt(detail) / peak.clip(1),
        isolation=(level - rim_light) / peak.clip(1),
        halo=rim_high / peak.clip(1),
        enclosed=rim_level < np.minimum(_PUPIL_DARKNESS * around, around - least),
        length=np.hypot(boxes[:, 2], boxes[:, 3]) / width,
        thickness=2 * area / (outline.sizes - area).clip(1) / width,
        straightness=_straightness(contrast, outline),
    )


def chain_lengths(marks: Marks, chosen: np.ndarray, width: float) -> np.ndarray:
    """For each ``chosen`` mark, the length in widths of the row of them that it nearly touches."""
    pixels = chosen[marks.labels]
    joined = dilate(pixels, max(1, round(width / 4))).view(np.uint8)
    _, chains, boxes, _ = cv2.connectedComponentsWithStats(joined)
    lengths = np.zeros(len(chosen))
    lengths[marks.labels[pixels]] = np.hypot(boxes[:, 2], boxes[:, 3])[chains[pixels]] / width
    return lengths


def _segment(
    contrast: np.ndarray, opacity: np.ndarray, floor: np.ndarray, width: float
) -> np.ndarray:
    peaks = cv2.dilate(contrast, disc(max(2, round(width / 3))))
    marked = contrast > np.maximum(_EDGE_HEIGHT * peaks, floor)
    # This cuts a crack off from the fainter features that it crosses.
    strongest = cv2.dilate(opacity * marked, disc(round(width)))
    return np.asarray(marked & (opacity > _EDGE_HEIGHT * strongest))


class _Regions:
    """Statistics, label by label, of the pixels that ``where`` selects."""

    def __init__(self, labels: np.ndarray, where: np.ndarray, count: int) -> None:
        self._places = np.flatnonzero(where)
        self._labels = labels.ravel()[self._places]
        self.sizes = np.bincount(self._labels, minlength=count)

    def values(self, image: np.ndarray) -> np.ndarray:
        return np.asarray(image.ravel()[self._places], np.float32)

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._labels, values, len(self.sizes))

    def quantiles(self, image: np.ndarray, *shares: float) -> list[np.ndarray]:
        values = self.values(image)
        ordered = np.append(values[np.lexsort((values, self._labels))], 0)
        starts = np.cumsum(self.sizes) - self.sizes
        return [ordered[starts + (q * self.sizes).astype(int)] * (self.sizes > 0) for q in shares]


def _straightness(contrast: np.ndarray, outline: _Regions) -> np.ndarray:
    """The mean resultant length of four times the gradient's angle."""
    smooth = blur(contrast.clip(0), 1.0)
    across, down = (outline.values(cv2.Sobel(smooth, -1, x, 1 - x)) for x in (1, 0))
    slope, angle = np.hypot(across, down), 4 * np.arctan2(down, across)
    resultant = np.hypot(outline.sums(slope * np.cos(angle)), outline.sums(slope * np.sin(angle)))
    return np.asarray(resultant / (outline.sums(slope) + 1))
