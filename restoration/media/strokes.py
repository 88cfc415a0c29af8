"""Brush strokes, kept as geometry so that they can be drawn at any size."""

import base64
import struct
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import cv2
import numpy as np

from restoration.base.cache import Cache
from restoration.base.errors import InputError
from restoration.media.window import Window

_FRACTION_BITS = 4  # OpenCV draws at sub-pixel positions given in fixed point
_PNG_START = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_BITMAPS = Cache()  # steps paint strip by strip and frame by frame


@dataclass(frozen=True)
class Stroke:
    """One gesture of a task's ``brush``: ``points`` ``(x, y)`` in full-size pixels.

    It holds for one ``frame`` of those that the step works on, or for a ``span`` from one frame of
    the input to another, or else for all. A ``rectangle`` reaches from its first to its last
    point. With ``erase`` it removes what earlier strokes of that brush painted in those frames.
    A ``bitmap`` came from the mask file called ``source``. It is a PNG in base64, and its points
    are its first pixel, ``(0, 0)``, and its last. With ``grid``, the points are pixels of that
    input rather than of the result, so that they stay on the scene when the reference changes.
    A cloning brush copies from the pixels that lie at an ``offset`` ``(dx, dy)`` from the stroke.
    """

    brush: str
    points: tuple[tuple[float, float], ...]
    radius: float = 0.0
    frame: int | None = None
    shape: Literal["line", "rectangle", "bitmap"] = "line"
    erase: bool = False
    bitmap: str = field(default="", repr=False)
    source: str = ""
    span: tuple[int, int] | None = None
    grid: int | None = None
    offset: tuple[float, float] | None = None

    def holds_for(self, frame: int | None) -> bool:
        """Whether it applies to this frame, or with None to the clip as a whole."""
        if self.span is None:
            return self.frame in (None, frame)
        return frame is not None and self.span[0] <= frame <= self.span[1]

    @classmethod
    def from_mask(
        cls, brush: str, mask: np.ndarray, frame: int | None = None, source: str = "array"
    ) -> "Stroke":
        """The stroke that paints where a full-size H x W mask is not zero."""
        if np.ndim(mask) != 2 or not np.size(mask):
            raise InputError(f"The mask has shape {np.shape(mask)}, not rows × columns.")
        corners = ((0.0, 0.0), (np.shape(mask)[1] - 1.0, len(mask) - 1.0))
        text = base64.b64encode(mask_png(np.not_equal(mask, 0))).decode()
        return cls(brush, corners, frame=frame, shape="bitmap", bitmap=text, source=source)


def numbered(strokes: Iterable[Stroke], numbers: Sequence[int]) -> tuple[Stroke, ...]:
    """With a span in the place of each frame, given the input frames that a step works on."""
    return tuple(
        s if s.frame is None else replace(s, frame=None, span=(numbers[s.frame],) * 2)
        for s in strokes
        if s.frame is None or s.frame < len(numbers)
    )


def regridded(strokes: Iterable[Stroke], grids: Mapping[int, np.ndarray]) -> tuple[Stroke, ...]:
    """On the result's grid, given the 3 x 3 matrix that leads there from each input's."""

    def moved(stroke: Stroke) -> Stroke:
        matrix = None if stroke.grid is None else grids.get(stroke.grid)
        if matrix is None or np.allclose(matrix, np.eye(3)):
            return stroke
        if stroke.shape == "bitmap":
            arguments = stroke.bitmap, stroke.source, tuple(matrix.flat)
            return replace(stroke, bitmap=_BITMAPS.get(_warped, *arguments, keep=16), grid=None)
        points = cv2.perspectiveTransform(np.array([stroke.points], float), matrix)[0].tolist()
        return replace(stroke, points=tuple(map(tuple, points)), grid=None)

    return tuple(map(moved, strokes))


def _warped(bitmap: str, source: str, matrix: tuple[float, ...]) -> str:
    pixels = _pixels(bitmap, source)
    pixels = cv2.warpPerspective(pixels, np.reshape(matrix, (3, 3)), pixels.shape[::-1])
    return base64.b64encode(mask_png(pixels > 127)).decode()


def wrong_size(name: str, size: tuple[int, int], wanted: tuple[int, int]) -> InputError:
    """The refusal of a mask that does not fit its input. Sizes are width and height."""
    return InputError(
        f"The mask {name} is {size[0]}×{size[1]} pixels, "
        f"but it must be {wanted[0]}×{wanted[1]} like the input."
    )


def mask_png(mask: np.ndarray) -> bytes:
    """A boolean mask as a PNG of one bit a pixel."""
    flags = [cv2.IMWRITE_PNG_BILEVEL, 1, cv2.IMWRITE_PNG_COMPRESSION, 6]
    return cv2.imencode(".png", mask.astype(np.uint8) * np.uint8(255), flags)[1].tobytes()


def bitmap_size(bitmap: str) -> tuple[int, int] | None:
    """The width and height that a stroke's bitmap claims, if it starts as a PNG."""
    try:
        start = base64.b64decode(bitmap[:32], validate=True)
        return struct.unpack(">II", start[16:]) if start.startswith(_PNG_START) else None
    except (TypeError, ValueError, struct.error):
        return None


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
        if stroke.brush != brush or not stroke.holds_for(frame):
            continue
        if stroke.shape == "bitmap":
            canvas[_covered(stroke, window)] = not stroke.erase
        elif stroke.points:
            points = np.array(stroke.points) @ to_window[:, :2].T + to_window[:, 2]
            _draw(canvas, stroke, points, stroke.radius / window.step)
    return canvas.view(bool)


def _covered(stroke: Stroke, window: Window) -> np.ndarray:
    """The window's pixels that a bitmap covers at least half of."""
    part = _BITMAPS.get(_pixels, stroke.bitmap, stroke.source, keep=4)[window.slices]
    if part.shape != (window.height, window.width):
        part = np.pad(part, ((0, window.height - len(part)), (0, window.width - part.shape[1])))
    return window.shrink(part) > 127


def _pixels(bitmap: str, source: str) -> np.ndarray:
    try:
        png = np.frombuffer(base64.b64decode(bitmap), np.uint8)
        pixels = cv2.imdecode(png, cv2.IMREAD_GRAYSCALE)
    except (ValueError, cv2.error):
        pixels = None
    if pixels is None:
        raise InputError(f"The recipe's copy of the mask {source} is damaged.")
    return pixels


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
