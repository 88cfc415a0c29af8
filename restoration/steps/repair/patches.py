"""Finds like patches along the motion, and moves them into matrices or averages them.

Frames are frames x rows x columns of float32. A patch is `SIDE` pixels square, so that one of its
rows is one vector register. It is named by the flat index of its top left pixel.
"""

from typing import NamedTuple

import numpy as np

from restoration.base.jit import kernel
from restoration.base.vectors import LANES, load, multiply_add, splat, store, subtract, total

SIDE = LANES
# Of `averaged`:
_SPAN, _STEP = 3, 6  # frames each way, and pixels between patches
_MATCHED, _HALVING = 1.1, 0.35  # in the squared difference over that of noise alone
_CLEARLY = 0.8
_CUT = 4.0  # noise variances


class Search(NamedTuple):
    """So many ``patches`` a group, within ``span`` frames and ``reach`` pixels of the motion.

    A group starts every ``step`` pixels, unless all its pixels are in ``cover`` patches already.
    """

    patches: int
    reach: int
    span: int
    step: int
    cover: int


@kernel
def find_groups(
    guide: np.ndarray,
    flows: np.ndarray,
    frames: tuple[int, int],
    rows: tuple[int, int],
    search: Search,
) -> np.ndarray:
    """Groups x count patches, which cover these ranges of frames and of rows.

    ``flows`` are frames x 2 x rows x columns x 2: the offsets ``(x, y)`` in pixels to the frame
    before and to the next, on a coarser grid. The reference patch is always in its group.
    """
    length, height, width = guide.shape
    count, reach, span, step, cover = search
    last_y, last_x = height - SIDE, width - SIDE
    across, down = (last_x + step - 1) // step + 1, (rows[1] - rows[0] + step - 1) // step
    top = min(rows[0], last_y)
    covered = np.zeros((length, rows[1] + SIDE - top, width), np.uint8)
    groups = np.empty(((frames[1] - frames[0]) * down * across, count), np.int32)
    path, costs, found = np.empty((length, 2), np.intp), np.empty(count, np.float32), 0
    for turn in range(frames[1] - frames[0]):
        # From the middle outwards, since the first groups see both ways and cover the most.
        frame = (frames[0] + frames[1]) // 2 + (turn + 1) // 2 * (-1 if turn % 2 else 1)
        first = max(min(frame - span, length - 1 - 2 * span), 0)
        stop = min(first + 2 * span + 1, length)
        for node in range(down * across):
            y, x = min(rows[0] + node // across * step, last_y), min(node % across * step, last_x)
            if _is_covered(covered[frame], y - top, x, cover):
                continue
            path[frame, 0], path[frame, 1] = y, x
            _follow(flows, height, width, frame, first, stop, path)
            _match(guide, path, frame, first, stop, reach, costs, groups[found])
            for member in groups[found]:
                t, y, x = member // (height * width), member // width % height - top, member % width
                for i in range(max(y, 0), min(y + SIDE, covered.shape[1])):
                    for j in range(SIDE):
                        covered[t, i, x + j] += 1
            found += 1
    return groups[:found].copy()


@kernel
def _is_covered(counts: np.ndarray, top: int, left: int, cover: int) -> bool:
    for i in range(SIDE):
        for j in range(SIDE):
            if counts[top + i, left + j] < cover:
                return False
    return True


@kernel
def _match(
    guide: np.ndarray,
    path: np.ndarray,
    frame: int,
    first: int,
    stop: int,
    reach: int,
    costs: np.ndarray,
    members: np.ndarray,
) -> None:
    _, height, width = guide.shape
    own = (frame * height + path[frame, 0]) * width + path[frame, 1]
    costs.fill(np.inf)
    members.fill(own)
    for t in range(first, stop):  # the path first, so that few of the others enter the heap
        there = (t * height + path[t, 0]) * width + path[t, 1]
        cost = _distance(guide, own, there) - np.float32(t == frame)
        if cost < costs[0]:
            _push(costs, members, cost, there)
    for t in range(first, stop):
        top = max(min(path[t, 0] - reach, height - SIDE - 2 * reach), 0)
        left = max(min(path[t, 1] - reach, width - SIDE - 2 * reach), 0)
        for y in range(top, min(top + 2 * reach, height - SIDE) + 1):
            for x in range(left, min(left + 2 * reach, width - SIDE) + 1):
                there = (t * height + y) * width + x
                cost = _distance(guide, own, there)
                if cost < costs[0] and (y != path[t, 0] or x != path[t, 1]):
                    _push(costs, members, cost, there)


@kernel
def _distance(guide: np.ndarray, first: int, second: int) -> np.float32:
    squares, width = splat(0), guide.shape[2]
    for row in range(SIDE):
        gap = subtract(load(guide, first + row * width), load(guide, second + row * width))
        squares = multiply_add(gap, gap, squares)
    return np.float32(total(squares))


@kernel
def _follow(
    flows: np.ndarray, height: int, width: int, frame: int, first: int, stop: int, path: np.ndarray
) -> None:
    """Fill in the row and column of a patch from ``first`` to ``stop``, given those at a frame."""
    down, across = flows.shape[2] / height, flows.shape[3] / width
    for way in range(2):
        y, x, t = float(path[frame, 0]), float(path[frame, 1]), frame
        while first <= t + 2 * way - 1 < stop:
            i, j = int((y + SIDE / 2) * down), int((x + SIDE / 2) * across)
            x = min(max(x + flows[t, way, i, j, 0], 0.0), width - SIDE)
            y = min(max(y + flows[t, way, i, j, 1], 0.0), height - SIDE)
            t += 2 * way - 1
            path[t, 0], path[t, 1] = int(y + 0.5), int(x + 0.5)


@kernel
def _push(costs: np.ndarray, members: np.ndarray, cost: np.float32, member: int) -> None:
    """Replace the dearest entry of a max-heap."""
    at = 0
    while 2 * at + 1 < len(costs):
        child = 2 * at + 1
        other = min(child + 1, len(costs) - 1)
        child = other if costs[other] > costs[child] else child
        if costs[child] <= cost:
            break
        costs[at], members[at], at = costs[child], members[child], child
    costs[at], members[at] = cost, member


@kernel
def gather(planes: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """A matrix for each channel and group, with a patch in each row."""
    channels, length, height, width = planes.shape
    matrices = np.empty((channels * len(groups), groups.shape[1], SIDE * SIDE), np.float32)
    at = 0
    for channel in range(channels):
        for patch in groups.flat:
            start = channel * length * height * width + patch
            for row in range(SIDE):
                store(matrices, at + row * SIDE, load(planes, start + row * width))
            at += SIDE * SIDE
    return matrices


@kernel
def scatter(matrices: np.ndarray, groups: np.ndarray, window: np.ndarray, sums: np.ndarray) -> None:
    """Add what `gather` gave to ``sums``, whose extra last channel takes the ``window`` itself."""
    channels, length, height, width = sums.shape
    at = 0
    for channel in range(channels):
        for patch in groups.flat:
            start = channel * length * height * width + patch
            for row in range(SIDE):
                values = load(matrices, at + row * SIDE) if channel < channels - 1 else splat(1)
                place = start + row * width
                store(
                    sums, place, multiply_add(values, load(window, row * SIDE), load(sums, place))
                )
            at += SIDE * SIDE


@kernel
def averaged(
    planes: np.ndarray,
    flows: np.ndarray,
    frame: int,
    cosines: np.ndarray,
    window: np.ndarray,
) -> np.ndarray:
    """One frame's planes, from patches that are averaged along the motion and shrunk in a DCT.

    The noise has unit variance. ``cosines`` are the DCT matrix and its transpose. A neighbour's
    weight falls as it differs by more than noise, and the shrinking makes up for those that fail.
    """
    channels, length, height, width = planes.shape
    first = max(min(frame - _SPAN, length - 1 - 2 * _SPAN), 0)
    stop, brightness = min(first + 2 * _SPAN + 1, length), planes[0]
    sums = np.zeros((channels + 1, height, width), np.float32)
    path, places = np.empty((length, 2), np.intp), np.empty(length, np.intp)
    weights = np.empty(length, np.float32)
    patch, spare = np.empty((SIDE, SIDE), np.float32), np.empty((SIDE, SIDE), np.float32)
    for top in range(0, height - SIDE + _STEP, _STEP):
        for left in range(0, width - SIDE + _STEP, _STEP):
            y, x = min(top, height - SIDE), min(left, width - SIDE)
            path[frame, 0], path[frame, 1] = y, x
            _follow(flows, height, width, frame, first, stop, path)
            own, weight, squares = (frame * height + y) * width + x, np.float32(0), np.float32(0)
            for t in range(first, stop):
                places[t] = (
                    own if t == frame else _nearest(brightness, own, t, path[t, 0], path[t, 1])
                )
                excess = _distance(brightness, own, places[t]) / (2 * SIDE**2) - _MATCHED
                weights[t] = 1 / (1 + (max(float(excess), 0.0) / _HALVING) ** 2)
                weight, squares = weight + weights[t], squares + weights[t] ** 2
            for channel in range(channels):
                for row in range(SIDE):
                    mean, start = splat(0), channel * brightness.size + row * width
                    for t in range(first, stop):
                        values = load(planes, start + places[t])
                        mean = multiply_add(splat(weights[t] / weight), values, mean)
                    store(patch, row * SIDE, mean)
                _shrink(patch, cosines, np.float32(_CUT * squares / weight**2), spare)
                _add(patch, window, sums, (channel * height + y) * width + x)
            patch.fill(1)
            _add(patch, window, sums, (channels * height + y) * width + x)
    return sums


@kernel
def _nearest(guide: np.ndarray, own: int, t: int, y: int, x: int) -> int:
    """The patch most like ``own`` within a pixel of a place, which wins unless clearly beaten."""
    _, height, width = guide.shape
    best = (t * height + y) * width + x
    least = _distance(guide, own, best) * np.float32(_CLEARLY)
    for i in range(max(y - 1, 0), min(y + 1, height - SIDE) + 1):
        for j in range(max(x - 1, 0), min(x + 1, width - SIDE) + 1):
            there = (t * height + i) * width + j
            cost = _distance(guide, own, there)
            best, least = (there, cost) if cost < least else (best, least)
    return best


@kernel
def _shrink(patch: np.ndarray, cosines: np.ndarray, cut: np.float32, spare: np.ndarray) -> None:
    """A smooth step in each DCT coefficient's square, which is a half at ``cut``."""
    _times(cosines, 0, patch, 0, spare)
    _times(spare, 0, cosines, SIDE**2, patch)
    mean = patch[0, 0]
    for i in range(SIDE):
        for j in range(SIDE):
            fourth = (patch[i, j] * patch[i, j]) ** 2
            patch[i, j] *= fourth / (fourth + cut * cut)
    patch[0, 0] = mean
    _times(cosines, SIDE**2, patch, 0, spare)
    _times(spare, 0, cosines, 0, patch)


@kernel
def _times(first: np.ndarray, start: int, second: np.ndarray, other: int, out: np.ndarray) -> None:
    """The product of two patches, which begin at flat indices."""
    for i in range(SIDE):
        row = splat(0)
        for k in range(SIDE):
            factor = splat(first.flat[start + i * SIDE + k])
            row = multiply_add(factor, load(second, other + k * SIDE), row)
        store(out, i * SIDE, row)


@kernel
def _add(patch: np.ndarray, window: np.ndarray, sums: np.ndarray, start: int) -> None:
    for row in range(SIDE):
        place, weights = start + row * sums.shape[-1], load(window, row * SIDE)
        store(sums, place, multiply_add(load(patch, row * SIDE), weights, load(sums, place)))
