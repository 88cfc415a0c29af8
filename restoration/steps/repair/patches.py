"""Finds like patches along the motion, and moves them into matrices or averages them.

Frames are frames x rows x columns of float32. A patch is `SIDE` pixels square, so that one of its
rows is one vector register. It is named by the flat index of its top left pixel.
"""

from typing import Any, NamedTuple

import numpy as np

from restoration.base.jit import kernel
from restoration.base.vectors import LANES, load, splat, store, total

SIDE = LANES
# Of `averaging_change`:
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
        gap = load(guide, first + row * width) - load(guide, second + row * width)
        squares += gap * gap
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
                store(sums, place, load(sums, place) + values * load(window, row * SIDE))
            at += SIDE * SIDE


@kernel
def averaging_change(
    planes: np.ndarray,
    flows: np.ndarray,
    frame: int,
    cosines: np.ndarray,
    window: np.ndarray,
    change: np.ndarray,
) -> np.ndarray:
    """What a frame's planes gain when patches are averaged along the motion and shrunk in a DCT.

    The noise has unit variance. ``cosines`` are the DCT matrix and its transpose. A neighbour's
    weight falls as it differs by more than noise, and the shrinking makes up for those that fail.
    Each pass takes a row of patches through one plane, which the processor can read ahead.
    The result is put into ``change``, which is channels x rows x columns.
    """
    channels, length, height, width = planes.shape
    first = max(min(frame - _SPAN, length - 1 - 2 * _SPAN), 0)
    stop = min(first + 2 * _SPAN + 1, length)
    count = (width - SIDE + _STEP - 1) // _STEP + 1
    sums = np.zeros((channels + 1, SIDE, width), np.float32)
    places, weights = np.empty((length, count), np.intp), np.empty((length, count), np.float32)
    cuts, patches = np.empty(count, np.float32), np.empty((count, SIDE**2), np.float32)
    for top in range(0, height - SIDE + _STEP, _STEP):
        y = min(top, height - SIDE)
        _track(flows, planes[0], frame, first, stop, y, places)
        for t in range(first, stop):
            _refine(planes[0], places[frame], places[t], weights[t], t != frame)
        _normalise(weights[first:stop], cuts)
        for channel in range(channels):
            _average(planes[channel], places[first:stop], weights[first:stop], patches)
            _shrink(patches, cosines, cuts)
            _add(patches, window, sums[channel])
        patches.fill(1)
        _add(patches, window, sums[channels])
        done = SIDE if y == height - SIDE else min(top + _STEP, height - SIDE) - y
        _emit(sums, planes, frame, y, done, change)
    return change


@kernel
def _track(
    flows: np.ndarray,
    guide: np.ndarray,
    frame: int,
    first: int,
    stop: int,
    top: int,
    places: np.ndarray,
) -> None:
    """`_follow` for a row of patches. ``places`` takes their flat indices in each frame."""
    (_, height, width), count = guide.shape, places.shape[1]
    down, across = flows.shape[2] / height, flows.shape[3] / width
    ys, xs = np.empty(count), np.empty(count)
    for way in range(2):
        for at in range(count):
            ys[at], xs[at] = top, min(at * _STEP, width - SIDE)
            places[frame, at] = (frame * height + top) * width + int(xs[at])
        step = 2 * way - 1
        for t in range(frame, stop - 1 if way else first, step):
            for at in range(count):
                i, j = int((ys[at] + SIDE / 2) * down), int((xs[at] + SIDE / 2) * across)
                xs[at] = x = min(max(xs[at] + flows[t, way, i, j, 0], 0.0), width - SIDE)
                ys[at] = y = min(max(ys[at] + flows[t, way, i, j, 1], 0.0), height - SIDE)
                places[t + step, at] = ((t + step) * height + int(y + 0.5)) * width + int(x + 0.5)


@kernel
def _refine(
    guide: np.ndarray, own: np.ndarray, places: np.ndarray, weights: np.ndarray, other: bool
) -> None:
    """Move each patch of an ``other`` frame by a pixel if that is clearly better, and weigh it."""
    _, height, width = guide.shape
    if not other:
        weights.fill(1)
        return
    for at in range(len(own)):
        rows, centre = _rows(guide, own[at], width), places[at]
        line = np.uint32(centre) // np.uint32(width)
        y, x = np.intp(line % np.uint32(height)), centre - np.intp(line) * width
        first = _squared_gap(rows, _rows(guide, centre, width))
        best, least = centre, first * np.float32(_CLEARLY)
        for i in range(-1, 2):
            for j in range(-1, 2):
                if (i or j) and 0 <= y + i <= height - SIDE and 0 <= x + j <= width - SIDE:
                    there = centre + i * width + j
                    cost = _squared_gap(rows, _rows(guide, there, width))
                    best, least = (there, cost) if cost < least else (best, least)
        excess = (first if best == centre else least) / (2 * SIDE**2) - _MATCHED
        places[at], weights[at] = best, 1 / (1 + (max(float(excess), 0.0) / _HALVING) ** 2)


@kernel
def _rows(array: np.ndarray, start: int, step: int) -> tuple[Any, ...]:
    """A patch in registers."""
    return (
        load(array, start),
        load(array, start + step),
        load(array, start + 2 * step),
        load(array, start + 3 * step),
        load(array, start + 4 * step),
        load(array, start + 5 * step),
        load(array, start + 6 * step),
        load(array, start + 7 * step),
    )


@kernel
def _squared_gap(first: tuple[Any, ...], second: tuple[Any, ...]) -> np.float32:
    squares = splat(0)
    for row in range(SIDE):
        gap = first[row] - second[row]
        squares += gap * gap
    return np.float32(total(squares))


@kernel
def _normalise(weights: np.ndarray, cuts: np.ndarray) -> None:
    """Make each column sum to 1. Its cut is in proportion to the noise that the mean keeps."""
    for at in range(len(cuts)):
        weight, squares = np.float32(0), np.float32(0)
        for t in range(len(weights)):
            weight, squares = weight + weights[t, at], squares + weights[t, at] ** 2
        for t in range(len(weights)):
            weights[t, at] /= weight
        cuts[at] = _CUT * squares / weight**2


@kernel
def _average(
    plane: np.ndarray, places: np.ndarray, weights: np.ndarray, patches: np.ndarray
) -> None:
    patches.fill(0)
    for t in range(len(places)):
        for at in range(len(patches)):
            rows, weight = _rows(plane, places[t, at], plane.shape[2]), splat(weights[t, at])
            for row in range(SIDE):
                place = (at * SIDE + row) * SIDE
                store(patches, place, load(patches, place) + weight * rows[row])


@kernel
def _shrink(patches: np.ndarray, cosines: np.ndarray, cuts: np.ndarray) -> None:
    """A smooth step in each DCT coefficient's square, which is a half at the patch's cut."""
    _transform(patches, cosines[0], cosines[1])
    for at in range(len(patches)):
        mean, cut = patches[at, 0], cuts[at]
        for i in range(patches.shape[1]):
            fourth = (patches[at, i] * patches[at, i]) ** 2
            patches[at, i] *= fourth / (fourth + cut * cut)
        patches[at, 0] = mean
    _transform(patches, cosines[1], cosines[0])


@kernel
def _transform(patches: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """Multiply each patch by a matrix from either side, in place."""
    for at in range(len(patches)):
        rows = _rows(patches, at * SIDE**2, SIDE)
        for i in range(SIDE):
            row = splat(0)
            for k in range(SIDE):
                row += left[i, k] * rows[k]
            store(patches, (at * SIDE + i) * SIDE, row)
    rows, lines = _rows(right, 0, SIDE), patches.reshape(-1, SIDE)
    for i in range(len(lines)):
        row = splat(0)
        for k in range(SIDE):
            row += lines[i, k] * rows[k]
        store(lines, i * SIDE, row)


@kernel
def _add(patches: np.ndarray, window: np.ndarray, sums: np.ndarray) -> None:
    """Every second patch in turn, since a load is slow across a store just before it."""
    width = sums.shape[1]
    for parity in range(2):
        for at in range(parity, len(patches), 2):
            rows, left = _rows(patches, at * SIDE**2, SIDE), min(at * _STEP, width - SIDE)
            for row in range(SIDE):
                place, weights = row * width + left, load(window, row * SIDE)
                store(sums, place, load(sums, place) + rows[row] * weights)


@kernel
def _emit(
    sums: np.ndarray, planes: np.ndarray, frame: int, top: int, done: int, change: np.ndarray
) -> None:
    """Turn the first ``done`` rows of the sums into changes, and move the others up."""
    channels, _, width = change.shape
    for channel in range(channels):
        for row in range(done):
            values, weights = sums[channel, row], sums[channels, row]
            own, out = planes[channel, frame, top + row], change[channel, top + row]
            for x in range(width):
                out[x] = values[x] / weights[x] - own[x]
    for channel in range(channels + 1):
        for row in range(SIDE - done):
            source, target = sums[channel, row + done], sums[channel, row]
            for x in range(width):
                target[x] = source[x]
        sums[channel, SIDE - done :].fill(0)
