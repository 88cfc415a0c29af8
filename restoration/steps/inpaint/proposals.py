"""Proposes a mask of dust, scratches or text, for the user to correct."""

import cv2
import numpy as np

from restoration.media.filters import dilate
from restoration.media.pixels import to_depth, to_rgb
from restoration.steps.inpaint.blemishes import find_blemishes
from restoration.steps.inpaint.settings import InpaintSettings

PROPOSAL_SETTINGS = ("find", "sensitivity", "polarity", "width", "colour")
_COLOUR_LEVELS = 28
_LEAST_WIDTH = 4.0  # pixels


def propose(image: np.ndarray, settings: InpaintSettings) -> np.ndarray:
    """The H x W mask of the text's colour, or of dust and scratches."""
    levels = to_depth(np.nan_to_num(to_rgb(image), copy=image.dtype.kind == "f"), np.uint8)
    if settings.find == "text":
        wanted = np.array(settings.colour or (255, 255, 255))
        reach = _COLOUR_LEVELS * settings.sensitivity
        return dilate(cv2.inRange(levels, wanted - reach, wanted + reach) > 0, 1)
    width = max(_LEAST_WIDTH, settings.width / 100 * min(image.shape[:2]))
    found, cracks = np.zeros(image.shape[:2], bool), settings.find == "scratches"
    for dark in {"light": [False], "dark": [True], "both": [False, True]}[settings.polarity]:
        found |= find_blemishes(levels, width, settings.sensitivity, cracks=cracks, dark=dark)
    return found
