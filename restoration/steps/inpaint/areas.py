"""Divides the damage into areas that are filled on their own, so work follows the damage."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from restoration.media.filters import connected_to
from restoration.media.window import Window
from restoration.steps.inpaint.patches import DEEP, depth_of

_CELL = 16
_LONGEST, _TILE = 640, 384  # longer damage is cut into tiles
_THIN_MARGIN, _DEEP_MARGIN = 32, 56
_LARGE = 26  # a deeper hole is filled with copied texture
_LIMB = 4  # the depth of the thinnest part that belongs to such a hole


@dataclass(frozen=True)
class Area:
    """``own`` marks the pixels that this area fills, within the surrounding ``window``."""

    window: Window
    own: np.ndarray


def split_damage(missing: np.ndarray) -> tuple[list[Area], list[Area], int]:
    """Large holes, all other damage, and the number of pixels over which the latter is spread."""
    large, small, spread = [], [], 0
    for box, own in _clusters(missing):
        depth = depth_of(own)
        if depth.max() > _LARGE:
            # An object's limbs are filled with it, but not a long scratch that runs into it.
            body = connected_to(depth_of(depth <= _LIMB) <= 2 * _LIMB, depth > _LARGE)
            holes = connected_to(own & (depth_of(~body) <= 2 * DEEP), depth > _LARGE)
            own = own & ~holes
            for inner, hole in _clusters(holes):
                margin = 4 * int(depth[inner.slices].max()) + 32
                corner = box.left + inner.left, box.top + inner.top
                large.append(_around(hole, *corner, margin, missing.shape))
        spread += _CELL**2 * int(_cells(own).sum())
        step = _TILE if max(own.shape) > _LONGEST else _LONGEST
        for top in range(0, box.height, step):
            for left in range(0, box.width, step):
                tile = np.s_[top : top + step, left : left + step]
                if own[tile].any():
                    margin = _DEEP_MARGIN if depth[tile].max() > DEEP else _THIN_MARGIN
                    corner = box.left + left, box.top + top
                    small.append(_around(own[tile], *corner, margin, missing.shape))
    return large, small, spread


def _cells(mask: np.ndarray) -> np.ndarray:
    """Which cells of a coarse grid hold a marked pixel."""
    rows = np.array([mask[top : top + _CELL].any(0) for top in range(0, len(mask), _CELL)])
    return np.logical_or.reduceat(rows, np.arange(0, mask.shape[1], _CELL), axis=1)


def _clusters(mask: np.ndarray) -> Iterator[tuple[Window, np.ndarray]]:
    """The box of each group of marks that lie close together, and those marks within it."""
    cells = cv2.dilate(_cells(mask).view(np.uint8), np.ones((3, 3), np.uint8))
    count, regions, stats, _ = cv2.connectedComponentsWithStats(cells)
    for index in range(1, count):
        left, top, width, height = (int(value) for value in stats[index, :4])
        part = mask[top * _CELL : (top + height) * _CELL, left * _CELL : (left + width) * _CELL]
        own_cells = regions[top : top + height, left : left + width] == index
        own = own_cells.repeat(_CELL, 0).repeat(_CELL, 1)[: len(part), : part.shape[1]]
        yield Window(left * _CELL, top * _CELL, *part.shape[::-1]), part & own


def _around(own: np.ndarray, left: int, top: int, margin: int, shape: tuple[int, ...]) -> Area:
    x, y, width, height = cv2.boundingRect(np.ascontiguousarray(own).view(np.uint8))
    first = np.maximum([top + y - margin, left + x - margin], 0).tolist()
    last = np.minimum([top + y + height + margin, left + x + width + margin], shape).tolist()
    placed = np.zeros((last[0] - first[0], last[1] - first[1]), bool)
    down, across = top + y - first[0], left + x - first[1]
    placed[down : down + height, across : across + width] = own[y : y + height, x : x + width]
    return Area(Window(first[1], first[0], *placed.shape[::-1]), placed)
