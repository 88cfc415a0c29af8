"""Finds like patches along the motion, and moves them between frames and matrices.

Frames are frames x rows x columns of float32. A patch is `SIDE` pixels square, so that one of its
rows is one vector register. It is named by the flat index of its top left pixel.
"""

from typing import NamedTuple

import numpy as np

from restoration.base.jit import kernel
from restoration.base.vectors import LANES, load, multiply_add, splat, store, subtract, total

SIDE = LANES


class Search(NamedTuple):
    """Groups of ``patches`` patches, within ``span`` frames and ``reach`` pixels of the motion.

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
