"""Merges aligned frames at full size: the weighted rank-one fit with the exposures known."""

from collections.abc import Sequence

import numpy as np

from restoration.base.jit import kernel
from restoration.steps.hdr.sensor import Sensor

_BESIDE_CLIPPED = np.float32(0.001)  # a camera spoils the other channels of a clipped pixel
_FIRM = np.float32(0.9)  # of a clipped value: not even an unclipped frame may go below this
_ENOUGH = np.float32(0.5)  # of one unclipped inlier: with less, lower bounds take over
_ZERO, _ONE = np.float32(0), np.float32(1)


def merge(
    frames: Sequence[np.ndarray],
    maps: np.ndarray,
    places: Sequence[np.ndarray],
    sensor: Sensor,
    white: np.ndarray,
) -> np.ndarray:
    """Radiance (H x W x 3) from N frames of aligned levels.

    ``maps`` (h x w x 2 N + 6) hold each frame's trust and closeness, then the highlights' colour
    and a factor for each channel. They are interpolated at ``places``, those of rows and columns.
    Samples are weighted by trust over variance. A channel that no trusted frame recorded gets its
    best lower bound, or the highlights. ``white`` scales the channels.
    """
    radiance = np.empty((len(places[0]), len(places[1]), 3), np.float32)
    tables = sensor.weighed, sensor.light, sensor.usable, sensor.gains
    _merge(np.stack(frames), maps, places[0], places[1], *tables, white, radiance)
    return radiance


@kernel
def _merge(
    frames: np.ndarray,
    maps: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    weighed: np.ndarray,
    light: np.ndarray,
    usable: np.ndarray,
    gains: np.ndarray,
    white: np.ndarray,
    out: np.ndarray,
) -> None:
    count, planes = len(frames), maps.shape[2]
    line = np.zeros((maps.shape[1] + 1, planes), np.float32)
    for y in range(len(rows)):
        row = int(rows[y])
        above, below = maps[row].reshape(-1), maps[min(row + 1, len(maps) - 1)].reshape(-1)
        flat, down = line.reshape(-1), np.float32(rows[y] - row)
        for i in range(len(above)):
            flat[i] = above[i] + down * (below[i] - above[i])
        for x in range(len(columns)):
            left = np.uint32(columns[x])
            right, across = left + np.uint32(1), np.float32(columns[x] - left)
            # By channel: weighted light, weight, coverage, and a loose and a firm lower bound.
            red = green = blue = (_ZERO, _ZERO, _ZERO, _ZERO, _ZERO)
            for k in range(count):
                share = line[left, 2 * k] + across * (line[right, 2 * k] - line[left, 2 * k])
                if share <= np.float32(0.01):
                    continue
                close = line[left, 2 * k + 1]
                close += across * (line[right, 2 * k + 1] - close)
                r, g, b = frames[k, y, x, 0], frames[k, y, x, 1], frames[k, y, x, 2]
                whole = usable[max(r, g, b)]
                # A long exposure outweighs a short one many times, so its weight must fall steeply.
                scale = share * share * share * close * max(whole * whole * whole, _BESIDE_CLIPPED)
                if k == 0:  # its clipped channels set the bound, so it must give the others too
                    scale = max(scale, share * share * share * (_ONE - whole))
                gain = gains[k]
                one, two = scale * gain, scale * gain * gain
                red = _added(red, one * weighed[r, 0], two * weighed[r, 1], share)
                green = _added(green, one * weighed[g, 0], two * weighed[g, 1], share)
                blue = _added(blue, one * weighed[b, 0], two * weighed[b, 1], share)
                if whole < _ONE:
                    red = _bounded(red, light[r] / gain, usable[r], share, close)
                    green = _bounded(green, light[g] / gain, usable[g], share, close)
                    blue = _bounded(blue, light[b] / gain, usable[b], share, close)
            coverage = red[2], green[2], blue[2]
            for c, sums in enumerate((red, green, blue)):
                mean = max(sums[0] / (sums[1] + np.float32(1e-20)), sums[4])
                if sums[2] < _ENOUGH:
                    assumed = line[left, 2 * count + c]
                    assumed += across * (line[right, 2 * count + c] - assumed)
                    bound = max(sums[3], assumed, mean)
                    mean = bound + sums[2] / _ENOUGH * (mean - bound)
                factor = line[left, 2 * count + 3 + c]
                factor += across * (line[right, 2 * count + 3 + c] - factor)
                out[y, x, c] = mean * factor * white[c]
            if min(coverage) < _ENOUGH:
                # A sensor whose green clips first would give magenta. So a clipped channel is
                # never the darkest, and a pixel whose channels are all clipped is white.
                first, second, third = out[y, x, 0], out[y, x, 1], out[y, x, 2]
                brightest = max(first, second, third)
                middle = max(min(first, second), min(max(first, second), third))
                least = brightest + min(max(coverage) / _ENOUGH, _ONE) * (middle - brightest)
                for c in range(3):
                    unknown = max(_ONE - coverage[c] / _ENOUGH, _ZERO)
                    out[y, x, c] += unknown * max(least - out[y, x, c], _ZERO)


_Sums = tuple[np.float32, np.float32, np.float32, np.float32, np.float32]


@kernel
def _added(sums: _Sums, light: np.float32, weight: np.float32, share: np.float32) -> _Sums:
    return sums[0] + light, sums[1] + weight, sums[2] + share, sums[3], sums[4]


@kernel
def _bounded(
    sums: _Sums, light: np.float32, usable: np.float32, share: np.float32, close: np.float32
) -> _Sums:
    """Correct the sums for a sample that may be clipped."""
    lost = share * (_ONE - usable)
    loose = min(share + share, _ONE) * light if usable < _ONE else _ZERO
    firm = lost * close * _FIRM * light
    return sums[0], sums[1], sums[2] - lost, max(sums[3], loose), max(sums[4], firm)
