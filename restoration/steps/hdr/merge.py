"""Merges aligned frames at full size: the weighted rank-one fit with the exposures known."""

from collections.abc import Sequence

import numpy as np

from restoration.base.jit import kernel
from restoration.base.vectors import LANES, load, maximum, pack, splat, store, table_of
from restoration.steps.hdr.sensor import Sensor

_BESIDE_CLIPPED = np.float32(0.001)  # a camera spoils the other channels of a clipped pixel
_ENOUGH = np.float32(0.5)  # of one unclipped inlier: with less, lower bounds take over
_RUN = 64  # pixels whose sums stay in the nearest cache
_LOOSE_BOUND, _FIRM_BOUND = LANES + 3, LANES + 4  # among a channel's sums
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
    gains = sensor.gains
    scales = table_of(gains, gains**2, np.ones_like(gains), 1 / gains, 1 / gains)
    tables = sensor.terms, sensor.usable, scales
    _merge(np.stack(frames), maps, places[0], places[1], *tables, white, radiance)
    return radiance


@kernel
def _merge(
    frames: np.ndarray,
    maps: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    terms: np.ndarray,
    usable: np.ndarray,
    scales: np.ndarray,
    white: np.ndarray,
    out: np.ndarray,
) -> None:
    count, planes, width = len(frames), maps.shape[2], len(columns)
    line = np.zeros((maps.shape[1] + 1) * planes + LANES, np.float32)
    here = np.empty((_RUN + 1, planes), np.float32)
    sums = np.empty((_RUN, 3, 2 * LANES), np.float32)
    levels, results = frames.reshape(count, len(rows), -1), out.reshape(len(rows), -1)
    for y in range(len(rows)):
        row = int(rows[y])
        above, below = maps[row].reshape(-1), maps[min(row + 1, len(maps) - 1)].reshape(-1)
        down = np.float32(rows[y] - row)
        for i in range(len(above)):
            line[i] = above[i] + down * (below[i] - above[i])
        for start in range(0, width, _RUN):
            stop = min(start + _RUN, width)
            _interpolate(line, columns[start:stop], here)
            _add_frames(levels[:, y, 3 * start : 3 * stop], here, terms, usable, scales, sums)
            _conclude(sums, here, white, results[y, 3 * start : 3 * stop])


@kernel
def _interpolate(line: np.ndarray, columns: np.ndarray, here: np.ndarray) -> None:
    """A row of ``here`` for each of the ``columns``. Each spills into the next, which follows."""
    planes = here.shape[1]
    for x in range(len(columns)):
        left = int(columns[x])
        across = splat(columns[x] - left)
        for first in range(0, planes, LANES):
            near, far = load(line, left * planes + first), load(line, (left + 1) * planes + first)
            store(here, x * planes + first, near + across * (far - near))


@kernel
def _add_frames(
    levels: np.ndarray,
    here: np.ndarray,
    terms: np.ndarray,
    usable: np.ndarray,
    scales: np.ndarray,
    sums: np.ndarray,
) -> None:
    """For each pixel and channel, the sum of the frames' `Sensor.terms` and then their maximum."""
    for x in range(levels.shape[1] // 3):
        red = green = blue = top_red = top_green = top_blue = splat(0)
        for k in range(len(levels)):
            share, close = here[x, 2 * k], here[x, 2 * k + 1]
            if share <= np.float32(0.01):
                continue
            r, g, b = levels[k, 3 * x], levels[k, 3 * x + 1], levels[k, 3 * x + 2]
            whole = usable[max(r, g, b)]
            scale = close * max(whole * whole * whole, _BESIDE_CLIPPED)
            if k == 0:  # its clipped channels set the bound, so it must give the others too
                scale = max(scale, _ONE - whole)
            # A long exposure outweighs a short one many times, so its weight must fall steeply.
            scale *= share * share * share
            trust = pack((scale, scale, share, min(share + share, _ONE), share * close))
            trust *= load(scales, LANES * k)
            term = trust * load(terms, LANES * r)
            red, top_red = red + term, maximum(top_red, term)
            term = trust * load(terms, LANES * g)
            green, top_green = green + term, maximum(top_green, term)
            term = trust * load(terms, LANES * b)
            blue, top_blue = blue + term, maximum(top_blue, term)
        for place, vector in enumerate((red, top_red, green, top_green, blue, top_blue)):
            store(sums, (6 * x + place) * LANES, vector)


@kernel
def _conclude(sums: np.ndarray, here: np.ndarray, white: np.ndarray, out: np.ndarray) -> None:
    highlights, factors = np.uint64(here.shape[1] - 6), np.uint64(here.shape[1] - 3)
    for x in range(len(out) // 3):
        for c in range(3):
            light, weight, covered = sums[x, c, 0], sums[x, c, 1], sums[x, c, 2]
            mean = max(light / (weight + np.float32(1e-20)), sums[x, c, _FIRM_BOUND])
            if covered < _ENOUGH:
                bound = max(sums[x, c, _LOOSE_BOUND], here[x, highlights + np.uint64(c)], mean)
                mean = bound + covered / _ENOUGH * (mean - bound)
            out[3 * x + c] = mean * here[x, factors + np.uint64(c)] * white[c]
        coverage = sums[x, 0, 2], sums[x, 1, 2], sums[x, 2, 2]
        if min(coverage) < _ENOUGH:
            # A sensor whose green clips first would give magenta. So a clipped channel is
            # never the darkest, and a pixel whose channels are all clipped is white.
            first, second, third = out[3 * x], out[3 * x + 1], out[3 * x + 2]
            brightest = max(first, second, third)
            middle = max(min(first, second), min(max(first, second), third))
            least = brightest + min(max(coverage) / _ENOUGH, _ONE) * (middle - brightest)
            for c in range(3):
                unknown = max(_ONE - coverage[c] / _ENOUGH, _ZERO)
                out[3 * x + c] += unknown * max(least - out[3 * x + c], _ZERO)
