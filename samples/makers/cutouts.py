"""People and things cut from photographs, as linear RGB with premultiplied alpha."""

import cv2
import numpy as np
from skimage import data

from restoration.media.filters import blur
from restoration.media.pixels import srgb_to_linear, to_float

# Outlines are "x,y" in the pixels of each photograph.
_ASTRONAUT = """20,511 24,470 19,400 27,345 40,295 58,256 85,228 112,207 114,185 135,163 160,151
183,148 181,130 172,122 160,108 154,85 155,60 170,43 195,25 225,15 255,20 280,35 297,60 302,85
295,112 280,128 268,138 262,155 256,172 280,193 298,220 305,235 328,250 345,275 356,310 361,350
400,344 440,354 472,378 493,415 498,450 505,470 508,511"""
_CAMERAMAN = """-42,380 -28,318 0,262 20,230 45,185 68,150 100,130 130,123 148,108 161,106 168,90
185,73 205,64 232,68 255,85 270,110 269,131 258,131 256,141 324,139 325,155 319,157 319,169 328,169
332,190 322,215 308,230 298,233 298,255 304,275 280,288 245,312 225,305 207,294 190,320 165,352
143,380"""
_GAP = "256,150 260,152 261,177 275,186 273,203 243,208 238,200 243,180 254,168"  # by his chin
_FACE = "178,128 200,138 215,128 255,130 256,165 243,180 238,197 220,198 195,190 178,160"
_SKIN, _BRASS = (1.5, 0.88, 0.62), (1.6, 1.1, 0.65)
_COAT_MARGIN = 50  # the photograph's edge cuts his back, which is continued
_COIN = (347, 186, 30)  # x, y and radius


def astronaut() -> np.ndarray:
    """Eileen Collins from the waist up, 512 pixels square."""
    photo = data.astronaut()
    return _cut(photo, _area(_ASTRONAUT, photo.shape))


def cameraman() -> np.ndarray:
    """A man who films to the right, from the waist up, with his grey face tinted."""
    grey = np.pad(data.camera()[:380, :340], ((0, 0), (_COAT_MARGIN, 0)), "edge")
    body, gap, face = (_area(each, grey.shape, _COAT_MARGIN) for each in (_CAMERAMAN, _GAP, _FACE))
    cutout = _cut(np.dstack([grey] * 3), body & ~gap)
    cutout[..., :3] *= 1 + blur(face.astype(np.float32), 2)[..., None] * (np.array(_SKIN) - 1)
    return cutout


def coin() -> np.ndarray:
    """A coin, tinted like brass."""
    x, y, radius = _COIN
    reach = radius + 4
    face = data.coins()[y - reach : y + reach + 1, x - reach : x + reach + 1]
    alpha = np.clip(radius - np.hypot(*np.indices(face.shape) - reach), 0, 1)[..., None]
    colour = srgb_to_linear(to_float(face))[..., None] ** 1.6 * _BRASS
    return np.dstack([colour * alpha, alpha]).astype(np.float32)


def placed(
    cutout: np.ndarray, shape: tuple[int, ...], x: float, y: float, scale: float, tilt: float = 0
) -> np.ndarray:
    """A layer of ``shape`` with the middle of the cutout's lower edge at ``(x, y)``.

    ``tilt`` turns it about that point, in degrees anticlockwise.
    """
    foot = cutout.shape[1] / 2, cutout.shape[0]
    matrix = cv2.getRotationMatrix2D(foot, tilt, scale)
    matrix[:, 2] += x - foot[0], y - foot[1]
    return cv2.warpAffine(blur(cutout, 0.4 / scale), matrix, (shape[1], shape[0]))


def over(image: np.ndarray, layer: np.ndarray, light: np.ndarray | float = 1.0) -> np.ndarray:
    """Put a layer, lit by ``light``, in front of a linear image."""
    return image * (1 - layer[..., 3:]) + layer[..., :3] * light


def _area(outline: str, shape: tuple[int, ...], margin: int = 0) -> np.ndarray:
    points = np.array([point.split(",") for point in outline.split()], np.int32)
    points[:, 0] += margin
    return cv2.fillPoly(np.zeros(shape[:2], np.uint8), [points], [1]) > 0


def _cut(photo: np.ndarray, area: np.ndarray) -> np.ndarray:
    """Round the outline's corners, and draw it in so that none of the old backdrop shows."""
    alpha = np.clip((blur(area.astype(np.float32), 3) - 0.66) / 0.22, 0, 1)[..., None]
    return np.dstack([srgb_to_linear(to_float(photo)) * alpha, alpha]).astype(np.float32)
