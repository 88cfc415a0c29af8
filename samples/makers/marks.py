"""Marks on prints and video, each as an opacity from 0 to 1."""

import cv2
import numpy as np

from restoration.media.filters import blur

_FINE = 4  # marks are drawn this many times larger, and then reduced
# The seven bars of a digit as (x0, y0, x1, y1) in a box of 1×2, and those that each digit lights.
_BARS = np.array([
    [0, 0, 1, 0], [1, 0, 1, 1], [1, 1, 1, 2], [0, 2, 1, 2], [0, 1, 0, 2], [0, 0, 0, 1], [0, 1, 1, 1]
])  # fmt: skip
_LIT = dict(enumerate("012345 12 01346 01236 1256 02356 023456 012 0123456 012356".split()))


def crease(
    shape: tuple[int, int], start: tuple[int, int], end: tuple[int, int], rng: np.random.Generator
) -> np.ndarray:
    """Where a print was folded: a ragged crack with flakes along it and finer cracks off it."""
    canvas = _canvas(shape)
    across, down = np.subtract(end, start)
    heading = np.arctan2(down, across)
    path = _walk(start, heading, int(1.1 * np.hypot(across, down)), 0.25, rng)
    _trace(canvas, path, 1.7, rng)
    for point in path[rng.integers(len(path), size=len(path) // 30)]:
        branch = _walk(point, heading + rng.normal(0, 0.6), rng.integers(10, 55), 0.3, rng)
        _trace(canvas, branch, 0.6, rng)
    for point in path[rng.integers(len(path), size=len(path) // 25)]:
        _flake(canvas, point + rng.normal(0, 1, 2), rng.uniform(1, 3.2), rng)
    return _reduced(canvas)


def dust(shape: tuple[int, int], count: int, rng: np.random.Generator) -> np.ndarray:
    """Specks, most of them tiny, and a curled fibre for every twelve."""
    canvas = _canvas(shape)
    for index, point in enumerate(rng.uniform(0, shape[::-1], (count, 2))):
        if index % 12:
            _flake(canvas, point, min(rng.lognormal(0.1, 0.45), 3), rng)
        else:
            turns = rng.uniform(0, 6) + np.cumsum(rng.normal(0.04, 0.16, rng.integers(14, 40)))
            _trace(canvas, point + np.cumsum([np.cos(turns), np.sin(turns)], 1).T, 0.6, rng)
    return _reduced(canvas)


def date_stamp(shape: tuple[int, int], text: str, x: int, y: int, size: int) -> np.ndarray:
    """Digits and spaces in seven segments, from ``(x, y)`` and ``size`` pixels wide each."""
    canvas = _canvas(shape)
    for place, digit in enumerate(text):
        for bar in _LIT[int(digit)] if digit.isdigit() else "":
            ends = _BARS[int(bar)].reshape(2, 2).astype(float)
            ends += 0.18 * (ends[::-1] - ends)
            ends[:, 0] += 1.7 * place - 0.1 * ends[:, 1]
            first, last = np.rint(_FINE * (size * ends + (x, y))).astype(int).tolist()
            cv2.line(canvas, first, last, [255], round(_FINE * size / 4))
    return _reduced(canvas)


def _canvas(shape: tuple[int, int]) -> np.ndarray:
    return np.zeros((_FINE * shape[0], _FINE * shape[1]), np.uint8)


def _reduced(canvas: np.ndarray) -> np.ndarray:
    small = cv2.resize(canvas, None, fx=1 / _FINE, fy=1 / _FINE, interpolation=cv2.INTER_AREA)
    return small / np.float32(255)


def _wander(length: int, sigma: float, rng: np.random.Generator) -> np.ndarray:
    """Smooth noise of unit deviation."""
    values = blur(rng.normal(size=(1, length)), sigma)[0]
    return (values - values.mean()) / values.std()


def _walk(
    start: np.ndarray | tuple[int, int],
    heading: float,
    length: int,
    roughness: float,
    rng: np.random.Generator,
) -> np.ndarray:
    turns = heading + roughness * _wander(length, 1.5, rng) + 0.07 * _wander(length, 12, rng)
    return np.add(start, np.cumsum([np.cos(turns), np.sin(turns)], 1).T)


def _trace(canvas: np.ndarray, path: np.ndarray, width: float, rng: np.random.Generator) -> None:
    points = np.rint(_FINE * path).astype(int).tolist()
    widths = _FINE * width * np.exp(0.5 * _wander(len(path), 3, rng))
    for first, last, thickness in zip(points, points[1:], widths, strict=False):
        cv2.line(canvas, first, last, [int(rng.integers(170, 256))], max(round(thickness), 1))


def _flake(canvas: np.ndarray, at: np.ndarray, radius: float, rng: np.random.Generator) -> None:
    angles = np.linspace(0, 2 * np.pi, 7, endpoint=False) + rng.uniform(0, 1)
    corners = at + (radius * rng.uniform(0.4, 1.5, 7) * [np.cos(angles), np.sin(angles)]).T
    cv2.fillPoly(canvas, [np.rint(_FINE * corners).astype(np.int32)], [int(rng.integers(170, 256))])
