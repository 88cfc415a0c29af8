"""Proposes a mask of dust, thin scratches or text, for the user to correct."""

import cv2
import numpy as np

from restoration.imaging.filters import blur, connected_to, grow
from restoration.imaging.pixels import to_depth, to_rgb
from restoration.tasks.inpaint.settings import InpaintSettings

_CONTRAST = 6.0  # times the roughness of the surroundings
_LEAST_LEVELS = 22
_COLOUR_LEVELS = 28


def propose(picture: np.ndarray, settings: InpaintSettings) -> np.ndarray:
    """The pixels that look like the kind of damage asked for."""
    if settings.find == "nothing":
        return np.zeros(picture.shape[:2], bool)
    levels = to_depth(np.nan_to_num(to_rgb(picture)), np.uint8)
    if settings.find == "text":
        colour = np.array(settings.colour or (255, 255, 255))
        reach = _COLOUR_LEVELS * settings.sensitivity
        return grow(cv2.inRange(levels, colour - reach, colour + reach) > 0, 1)
    return _marks(cv2.cvtColor(levels, cv2.COLOR_RGB2GRAY), settings)


def _marks(grey: np.ndarray, settings: InpaintSettings) -> np.ndarray:
    """Small or thin things that stand out from a median, far more than their surroundings do."""
    widest = min(max(7, round(max(grey.shape) / 250)), 40)
    side = 2 * widest + 1
    excess = cv2.absdiff(grey, cv2.medianBlur(grey, side))
    roughness = blur(cv2.medianBlur(excess, 2 * side + 1), 2.0)
    limit = (_CONTRAST * roughness + _LEAST_LEVELS) / settings.sensitivity
    marks = connected_to(excess > limit / 2, excess > limit)
    _, regions, stats, _ = cv2.connectedComponentsWithStats(marks.view(np.uint8))
    length = stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(1)
    wanted = (length <= 2 * widest) | (settings.find == "scratches")
    wanted[0] = False
    return grow(wanted.take(np.asarray(regions, np.intp)), 1)
