"""Fills a large hole with real texture, copied in overlapping patches from around it.

The structure comes from a montage in a reduced copy, guided by its low-rank fill. From there up to
full size, each patch in the hole finds its nearest valid patch (PatchMatch, Barnes et al. 2009) and
the patches vote (Wexler et al. 2007). A plane of local roughness keeps smooth areas from being
copied into textured ones (Newson et al. 2014).
"""

import cv2
import numpy as np

from restoration.base.jit import kernel
from restoration.base.monitor import Monitor
from restoration.media.filters import blur, push_pull_fill, resize
from restoration.steps.inpaint.offsets import montage
from restoration.steps.inpaint.patches import Effort, depth_of, effort_for, fill_patches

_RADIUS = 3
_EFFORT = effort_for(10**6)
_COARSEST_DEPTH = 14  # the hole is reduced until it is no deeper than this
_ROUGHNESS_WEIGHT = 6.0


def fill_texture(
    planes: np.ndarray, missing: np.ndarray, monitor: Monitor, effort: Effort = _EFFORT
) -> np.ndarray:
    """Fill C x H x W planes. The ``effort`` goes into the reduced copy."""
    known = (~missing).astype(np.float32)
    slopes = np.abs(planes[0] - blur(push_pull_fill(planes[0], known), 1.0)) * known
    roughness = blur(slopes, 3.0) / np.maximum(blur(known, 3.0), 1e-3)
    levels = [(np.dstack([*planes, _ROUGHNESS_WEIGHT * roughness]), missing)]
    while depth_of(levels[-1][1]).max() > _COARSEST_DEPTH and min(levels[-1][1].shape) >= 48:
        pixels, hole = levels[-1]
        half = tuple(side // 2 for side in hole.shape)
        smaller = resize(hole.astype(np.float32), half) > 0
        if smaller.all():
            break
        levels.append((resize(pixels, half), smaller))
    pixels, hole = levels[-1]
    start = np.ascontiguousarray(pixels.transpose(2, 0, 1))
    pixels = np.dstack(list(fill_patches(start, hole, effort, monitor)[0]))
    sources = montage(pixels, hole, monitor) if effort.groups else None
    if sources is not None:
        copied = sources[..., 0] >= 0
        pixels[copied] = pixels[tuple(sources[copied].T)]
    rng = np.random.default_rng(0)
    for level, (valid, hole) in reversed(list(enumerate(levels))):
        pixels = np.where(hole[..., None], resize(pixels, hole.shape), valid)
        square = np.ones((2 * _RADIUS + 1,) * 2, np.uint8)
        usable = cv2.erode((~hole).view(np.uint8), square, borderValue=0).view(bool)
        if not usable.any():  # too little is known to copy from
            sources = None
            continue
        targets = np.argwhere(cv2.dilate(hole.view(np.uint8), square))
        fresh = sources is None or level == len(levels) - 1
        sources = _inherited(sources, usable, targets, rng)
        if not fresh:
            _vote(pixels, hole, targets, sources, np.float32(0.5))
        rounds = 6 if fresh else 3 if len(targets) < 50_000 else 1
        for turn in range(rounds):
            monitor.check()
            for way in (1, -1, 1, -1)[: 4 if fresh else 2 if len(targets) < 400_000 else 0]:
                reach = max(hole.shape) if fresh else 8
                seed = int(rng.integers(1, 2**31))
                _improve(pixels, usable, targets[::way].copy(), sources, way, reach, seed)
            # Averaging many patches would blur, so in the end the central one has most of the say.
            focus = 0.5 if level == 0 and turn == rounds - 1 else 0.05
            _vote(pixels, hole, targets, sources, np.float32(focus))
    return np.ascontiguousarray(pixels[..., :-1].transpose(2, 0, 1))


def _inherited(
    coarser: np.ndarray | None, usable: np.ndarray, targets: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Each target's source ``(y, x)``: the montage's, the coarser level's or a random one."""
    sources = np.full((*usable.shape, 2), -1, np.int32)
    places = np.flatnonzero(usable)
    chosen = np.stack(np.divmod(rng.choice(places, len(targets)), usable.shape[1]), 1)
    if coarser is not None:
        zoom = 1 if coarser.shape[:2] == usable.shape else 2
        parents = np.minimum(targets // zoom, np.array(coarser.shape[:2]) - 1)
        above = coarser[parents[:, 0], parents[:, 1]]
        doubled = np.clip(zoom * (above - parents) + targets, 0, np.array(usable.shape) - 1)
        good = (above[:, 0] >= 0) & usable[doubled[:, 0], doubled[:, 1]]
        chosen[good] = doubled[good]
    sources[targets[:, 0], targets[:, 1]] = chosen
    return sources


@kernel
def _distance(pixels: np.ndarray, y: int, x: int, v: int, u: int, limit: float) -> np.float32:
    height, width, channels = pixels.shape
    left, right = max(-_RADIUS, -x), min(_RADIUS + 1, width - x)
    flat, total = pixels.reshape(-1), np.float32(0)
    for dy in range(max(-_RADIUS, -y), min(_RADIUS + 1, height - y)):
        here = ((y + dy) * width + x + left) * channels
        there = ((v + dy) * width + u + left) * channels
        for i in range((right - left) * channels):
            total += (flat[np.uint64(here + i)] - flat[np.uint64(there + i)]) ** 2
        if total >= limit:
            break
    return total


@kernel
def _improve(
    pixels: np.ndarray,
    usable: np.ndarray,
    targets: np.ndarray,
    sources: np.ndarray,
    way: int,
    reach: int,
    state: int,
) -> None:
    """Try the two neighbours' sources, then random ones ever closer to the best."""
    height, width = usable.shape
    for k in range(len(targets)):
        y, x = targets[k, 0], targets[k, 1]
        best_v, best_u = int(sources[y, x, 0]), int(sources[y, x, 1])
        least, radius, attempt = _distance(pixels, y, x, best_v, best_u, 1e30), reach, 0
        while attempt < 2 or radius >= 1:
            if attempt < 2:
                dy, dx = way * attempt, way * (1 - attempt)
                row, column = min(max(y - dy, 0), height - 1), min(max(x - dx, 0), width - 1)
                v, u = sources[row, column, 0] + dy, sources[row, column, 1] + dx
            else:
                state = state * 48271 % 2147483647
                v = best_v + state % (2 * radius + 1) - radius
                u = best_u + state // 32768 % (2 * radius + 1) - radius
                radius //= 2
            attempt += 1
            if 0 <= v < height and 0 <= u < width and usable[v, u] and (v != best_v or u != best_u):
                distance = _distance(pixels, y, x, v, u, float(least))
                if distance < least:
                    least, best_v, best_u = distance, v, u
        sources[y, x, 0], sources[y, x, 1] = best_v, best_u


@kernel
def _vote(
    pixels: np.ndarray,
    hole: np.ndarray,
    targets: np.ndarray,
    sources: np.ndarray,
    focus: np.float32,
) -> None:
    """Each missing pixel becomes the mean of what the patches over it say, the nearest most."""
    height, width, channels = pixels.shape
    offsets = np.arange(-_RADIUS, _RADIUS + 1)
    bell = np.exp(-focus * offsets * offsets).astype(np.float32)
    total = np.empty(channels, np.float32)
    for k in range(len(targets)):
        y, x = targets[k, 0], targets[k, 1]
        if hole[y, x]:
            total[:], weight = 0, np.float32(0)
            for row in range(max(y - _RADIUS, 0), min(y + _RADIUS + 1, height)):
                for column in range(max(x - _RADIUS, 0), min(x + _RADIUS + 1, width)):
                    share = bell[row - y + _RADIUS] * bell[column - x + _RADIUS]
                    v, u = sources[row, column, 0] + y - row, sources[row, column, 1] + x - column
                    weight += share
                    for c in range(channels):
                        total[c] += share * pixels[v, u, c]
            for c in range(channels):
                pixels[y, x, c] = total[c] / weight
