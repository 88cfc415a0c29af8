"""The boxes around the holes, to which all work is confined, and a frame's part in one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from restoration.media.clip import Clip, FrameInfo
from restoration.media.colour import Range, to_screen, used_range
from restoration.media.filters import push_pull_fill, resize
from restoration.steps.inpaint.clips.motion import SMALLEST_SIDE, View

Box = tuple[slice, slice]
Shown = Callable[[np.ndarray], np.ndarray]

_WORKING_PIXELS = 240_000  # of a whole frame at the size at which motion is found
_MARGIN = 40  # working pixels: a frame's motion, and a ring to match beyond that


@dataclass(frozen=True)
class Region:
    """A ``box`` of the frame, or of one of its fields, and its working ``shape``."""

    box: Box
    shape: tuple[int, int]


@dataclass(frozen=True, eq=False)
class Crop:
    """A region of a frame: H x W x C ``pixels``, smooth in their ``hole``, and a reduced `View`."""

    pixels: np.ndarray
    hole: np.ndarray
    view: View


def regions_of(ever: np.ndarray, interlaced: bool) -> list[Region]:
    """Regions that hold, once each, the pixels that are ``ever`` masked."""
    step, found = math.ceil(math.sqrt(ever.size / _WORKING_PIXELS)), []
    for rows, columns in boxes_around(ever, _MARGIN * step):
        for field in range(fields := 2 if interlaced and len(ever) > 1 else 1):
            box = slice(rows.start + field, rows.stop, fields), columns
            height, width = (max(-(-side // step), SMALLEST_SIDE) for side in ever[box].shape)
            found.append(Region(box, (height, width)))
    return found


def box_around(mask: np.ndarray, margin: int) -> Box:
    """The bounds of a mask that is not empty, with a margin."""
    left, top, width, height = cv2.boundingRect(mask.astype(np.uint8))
    return (
        slice(max(top - margin, 0), min(top + height + margin, len(mask))),
        slice(max(left - margin, 0), min(left + width + margin, mask.shape[1])),
    )


def boxes_around(mask: np.ndarray, margin: int) -> list[Box]:
    """Boxes that do not overlap, around the parts of a mask."""
    canvas = np.zeros(mask.shape, np.uint8)
    marks, count = mask.astype(np.uint8), -1
    while True:
        outlines = cv2.findContours(marks, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        boxes = [
            np.s_[
                max(y - margin, 0) : min(y + height + margin, len(mask)),
                max(x - margin, 0) : min(x + width + margin, mask.shape[1]),
            ]
            for x, y, width, height in map(cv2.boundingRect, outlines)
        ]
        if len(boxes) in (count, 0, 1):
            return boxes
        for box in boxes:
            canvas[box] = 1
        marks, count, margin = canvas, len(boxes), 0


def as_shown(clip: Clip) -> Shown:
    """Turns a clip's pixels into 8-bit RGB that uses its range, whatever their depth or curve."""
    info = clip.infos[middle := len(clip) // 2]
    plain = info.dtype == np.uint8 or clip.times is not None
    return partial(_shown, info, None if plain else used_range(clip[middle], info))


def _shown(info: FrameInfo, span: Range | None, image: np.ndarray) -> np.ndarray:
    return to_screen(image[..., 0] if image.shape[2:] == (1,) else image, info, span)


def crop_of(pixels: np.ndarray, hole: np.ndarray, shape: tuple[int, ...], shown: Shown) -> Crop:
    """Nothing that the hole covers is left in the crop."""
    pixels = smoothly_filled(np.atleast_3d(pixels), hole)
    colour = shown(resize(pixels, shape))
    grey = cv2.cvtColor(colour, cv2.COLOR_RGB2GRAY) / np.float32(255)
    known = resize(hole.astype(np.float32), shape) == 0
    return Crop(pixels, hole, View(colour, grey, known.astype(np.float32)))


def smoothly_filled(image: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """A copy of an image, with the hole interpolated from its rim."""
    filled = image.copy()
    for box in boxes_around(hole, 4):
        part = np.atleast_3d(filled[box])
        smooth = membrane(part.astype(np.float32), ~hole[box])
        np.copyto(part, stored_as(smooth, part.dtype), where=hole[box][..., None])
    return filled


def membrane(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """H x W x C floats, continued smoothly from where they are ``known``."""
    flat = values[..., 0] if values.shape[2] == 1 else values
    return np.atleast_3d(push_pull_fill(flat, known.astype(np.float32)))


def stored_as(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Floats in an image's own type and scale."""
    if dtype.kind == "f":
        return values
    return np.asarray(np.rint(values).clip(0, np.iinfo(dtype).max), dtype)
