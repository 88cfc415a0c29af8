"""Brush strokes, kept as geometry so that they can be drawn at any size."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from restoration.imaging.window import Window

_FRACTION_BITS = 4  # OpenCV draws at sub-pixel positions given in fixed point


@dataclass(frozen=True)
class Stroke:
    """One gesture of a task's ``brush``, in full-size pixels ``(x, y)`` of the result.

    ``frame`` is the input that it speaks of, or ``None`` for all. A ``rectangle`` spans its first
    and last point. With ``erase`` it removes what earlier strokes of that brush and frame painted.
    """

    brush: str
    points: tuple[tuple[float, float], ...]
    radius: float = 0.0
    frame: int | None = None
    shape: Literal["line", "rectangle"] = "line"
    erase: bool = False


def paint(
    strokes: Iterable[Stroke],
    brush: str,
    window: Window,
    *,
    frame: int | None = None,
    under: np.ndarray | None = None,
) -> np.ndarray:
    """The boolean mask that one brush leaves in a window, on top of the mask ``under``."""
    canvas = np.zeros(window.shape, np.uint8) if under is None else under.astype(np.uint8)
    to_window = np.linalg.inv(window.to_full())[:2]
    for stroke in strokes:
        if stroke.brush == brush and stroke.frame in (None, frame) and stroke.points:
            points = np.array(stroke.points) @ to_window[:, :2].T + to_window[:, 2]
            _draw(canvas, stroke, points, stroke.radius / window.step)
    return canvas.view(bool)


def _draw(canvas: np.ndarray, stroke: Stroke, points: np.ndarray, radius: float) -> None:
    value = 0 if stroke.erase else 1
    if stroke.shape == "rectangle":
        corners = np.rint(points[[0, -1]]).astype(int)
        (left, top), (right, bottom) = corners.min(0).clip(0), (corners.max(0) + 1).clip(0)
        canvas[top:bottom, left:right] = value
        return
    # Repeating the last point makes a single click a dot.
    fixed = np.rint(np.vstack([points, points[-1:]]) * 2**_FRACTION_BITS).astype(np.int32)
    thickness = max(1, round(2 * radius))
    cv2.polylines(canvas, [fixed], False, value, thickness, cv2.LINE_8, _FRACTION_BITS)
