"""The balanced operator: exposure fusion (Mertens et al. 2007) that decides only brightness.

The ghost-free radiance is exposed again over the bracket's own range, so night stays dark. The
fused brightness is then reached by exposing each pixel, so its colour is one the camera gave it.
"""

import math

import cv2
import numpy as np

from restoration.base.threads import over_ranges, parallel_map
from restoration.media.filters import blur
from restoration.media.pixels import to_float
from restoration.steps.hdr.curves import ToneCurve, brightest
from restoration.steps.hdr.pyramids import blend, gaussians

_BEYOND_LONGEST = 0.2  # stops; a mean of exposures never reaches the longest by itself
_RAW_BASELINE = 0.7  # stops; the headroom that a camera takes out when it develops a RAW file
_TEXTURE_PIXELS = 5.0  # the scale at which contrast is judged
_WELL_EXPOSED = 0.17  # the width of the bell about the middle level
_PEAK_SHARE = 0.25  # of the brightest channel in that level; the rest is luma
_CLARITY = 0.24  # restores the local contrast that averaging with flatter exposures loses
_CLARITY_PIXELS = 6.0
_STRONG_EDGE = 0.08  # of white: detail this strong gets half the boost, as more would be a halo
_FLOOR = 0.25  # of the mean exposure's level: nothing comes out darker
_HEADROOM = 0.015  # below white, for whatever the shortest exposure shows well
_COLOUR_ROOM = 0.4  # times its colourfulness there, since only white can be as bright as white
_REACH = (2.0, 1.0)  # stops below the shortest exposure and above the longest, for a pixel
_BISECTIONS = 10


def exposure_range(gains: np.ndarray, *, linear: bool) -> tuple[float, float]:
    """The shortest and longest exposure to fuse, in stops, for frames with these ``gains``."""
    baseline = _RAW_BASELINE if linear else 0
    return math.log2(gains.min()), math.log2(gains.max()) + _BEYOND_LONGEST + baseline


def fused_gain(
    radiance: np.ndarray, curve: ToneCurve, shortest: float, longest: float
) -> np.ndarray:
    """The exposure (H x W, in stops) that gives each pixel the brightness of the fusion."""

    def exposed(stops: np.ndarray, rows: slice = np.s_[:]) -> np.ndarray:
        return to_float(curve.develop(radiance[rows], np.exp2(stops), 1, np.uint16))

    def judged(stops: float) -> tuple[np.ndarray, np.ndarray]:
        image = exposed(zeros + stops)
        return _luma(image), _merit(image)

    zeros = np.zeros(radiance.shape[:2], np.float32)
    count = round(longest - shortest) + 2
    exposures = np.linspace(shortest, longest, count, dtype=np.float32)
    lumas, merits = zip(*parallel_map(judged, exposures), strict=True)
    wanted = _fused(list(lumas), np.array(merits))
    # A pyramid overshoots beside strong edges, which would block shadows and burn highlights.
    wanted = _at_least(wanted, _FLOOR * np.mean(lumas, 0))
    wanted = 1 - _at_least(1 - wanted, _headroom(exposed(zeros + exposures[0])))
    reach = (longest - shortest + sum(_REACH)) / 2
    gain = zeros + np.float32(shortest - _REACH[0] + reach)

    def bisect(start: int, stop: int) -> None:
        rows = slice(start, stop)
        for turn in range(1, _BISECTIONS + 1):
            miss = wanted[rows] - _luma(exposed(gain[rows], rows))
            gain[rows] += np.float32(reach / 2**turn) * np.sign(miss)

    over_ranges(bisect, len(gain), step=64)
    return gain


def _luma(image: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)


def _fused(lumas: list[np.ndarray], merits: np.ndarray) -> np.ndarray:
    fused = blend(lumas, parallel_map(gaussians, merits / merits.sum(0)))
    detail = fused - blur(fused, _CLARITY_PIXELS)
    edges = blur(detail * detail, _CLARITY_PIXELS / 2) / _STRONG_EDGE**2
    return np.asarray(fused + _CLARITY * detail / (1 + edges))


def _headroom(shortest: np.ndarray) -> np.ndarray:
    """How far below white to stay, for the detail and colour that the shortest exposure shows."""
    luma = _luma(shortest)
    return np.asarray(
        np.minimum(_HEADROOM, (1 - luma) / 4) + _COLOUR_ROOM * (brightest(shortest) - luma)
    )


def _at_least(values: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """A maximum with a rounded corner."""
    width = floor / 2 + 1e-6
    overlap = np.maximum(width - np.abs(values - floor), 0)
    return np.asarray(np.maximum(values, floor) + overlap * overlap / (4 * width))


def _merit(image: np.ndarray) -> np.ndarray:
    """Local contrast times well-exposedness. A strong colour burns out before its luma is high."""
    luma = _luma(image)
    level = luma + _PEAK_SHARE * (brightest(image) - luma)
    contrast = _around(np.abs(luma - _around(luma))) + 1e-3
    return np.asarray(contrast * np.exp(-np.square(level - 0.5) / (2 * _WELL_EXPOSED**2)))


def _around(plane: np.ndarray) -> np.ndarray:
    """A blur over the scale of texture, at half size. Halving and doubling each blur by a pixel."""
    half = blur(cv2.pyrDown(plane), math.sqrt(_TEXTURE_PIXELS**2 - 2) / 2)
    return cv2.pyrUp(half, dstsize=plane.shape[::-1])
