"""Merges aligned frames at full size: the weighted rank-one fit with the exposures known."""

from collections.abc import Sequence

import numpy as np

from restoration.base.jit import kernel
from restoration.tasks.hdr.sensor import Sensor

_BESIDE_CLIPPED = 0.05  # a camera's colour processing spoils the other channels of a clipped pixel
_FIRM = 0.9  # of a clipped value: not even an unclipped frame may go below this
_ENOUGH = 0.5  # of one trusted, unclipped sample: with less, lower bounds take over


def merge(
    frames: Sequence[np.ndarray],
    trust: Sequence[np.ndarray],
    sensor: Sensor,
    highlights: np.ndarray,
    white: np.ndarray,
) -> np.ndarray:
    """Radiance (H x W x 3) from aligned levels, each frame with trust and closeness (H x W x 2).

    Samples are weighted by trust over variance. A channel that no trusted frame recorded gets its
    best lower bound, or ``highlights``. ``white`` scales the channels.
    """
    height, width = trust[0].shape[:2]
    radiance = np.empty((height, width, 3), np.float32)
    tables = np.stack([sensor.light, sensor.usable**2 / sensor.variance, sensor.usable], 1)
    _merge(np.stack(frames), np.stack(trust), tables, sensor.gains, highlights, white, radiance)
    return radiance


@kernel
def _merge(
    frames: np.ndarray,
    trust: np.ndarray,
    tables: np.ndarray,
    gains: np.ndarray,
    highlights: np.ndarray,
    white: np.ndarray,
    out: np.ndarray,
) -> None:
    zero, one = np.float32(0), np.float32(1)
    count, height, width = trust.shape[:3]
    sums = np.empty((width, 5, 3), np.float32)  # weighted light, weight, coverage, two lower bounds
    for y in range(height):
        sums[:] = 0
        for k in range(count):
            gain, inverse = gains[k], one / gains[k]
            for x in range(width):
                share, close = trust[k, y, x, 0], trust[k, y, x, 1]
                if share <= np.float32(0.01):
                    continue
                red, green, blue = frames[k, y, x, 0], frames[k, y, x, 1], frames[k, y, x, 2]
                whole = tables[max(red, green, blue), 2]
                # A long exposure outweighs a short one many times, so its trust must fall steeply.
                scale = (
                    share
                    * share
                    * share
                    * close
                    * gain
                    * gain
                    * max(whole, np.float32(_BESIDE_CLIPPED))
                )
                for c in range(3):
                    level = frames[k, y, x, c]
                    light, usable = tables[level, 0] * inverse, tables[level, 2]
                    weight = scale * tables[level, 1]
                    sums[x, 0, c] += weight * light
                    sums[x, 1, c] += weight
                    sums[x, 2, c] += share * usable
                    if usable < one:
                        sums[x, 3, c] = max(sums[x, 3, c], min(share + share, one) * light)
                        firm = share * close * (one - usable) * np.float32(_FIRM) * light
                        sums[x, 4, c] = max(sums[x, 4, c], firm)
        for x in range(width):
            for c in range(3):
                mean = sums[x, 0, c] / (sums[x, 1, c] + np.float32(1e-20))
                mean = max(mean, sums[x, 4, c])
                known = min(sums[x, 2, c] / np.float32(_ENOUGH), one)
                bound = max(sums[x, 3, c], highlights[y, x, c], mean)
                out[y, x, c] = (bound + known * (mean - bound)) * white[c]
                sums[x, 2, c] = known
            # A sensor whose green clips first would give magenta. So a clipped channel is never
            # the darkest, and a pixel whose channels are all clipped is white.
            red, green, blue = out[y, x, 0], out[y, x, 1], out[y, x, 2]
            brightest, middle = (
                max(red, green, blue),
                max(min(red, green), min(max(red, green), blue)),
            )
            least = brightest + max(sums[x, 2, 0], sums[x, 2, 1], sums[x, 2, 2]) * (
                middle - brightest
            )
            for c in range(3):
                out[y, x, c] += (one - sums[x, 2, c]) * max(least - out[y, x, c], zero)
