"""Lays out a large hole as a montage of shifted copies of its surroundings (He and Sun 2012).

Similar patches of an image mostly lie at a few offsets from each other: along its lines, and at
the periods of its patterns. Copying at only those offsets continues both. To them we add the
offsets at which the hole's rim matches, which reach across a wide hole. Each missing pixel gets
the offset that makes the seams least visible, by alpha-expansion (Boykov et al. 2001).
"""

import cv2
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from restoration.base.monitor import Monitor
from restoration.media.filters import blur, dilate

_SIDE = 5  # of a patch
_OFFSETS = 24  # of each kind
_MOST_QUERIES, _MOST_PATCHES = 1500, 60_000
_MOST_PIXELS = 12_000  # in the hole; the cuts of a larger one take too long
_COST_UNITS = 300  # per unit of value, since capacities are integers
_DRIFT_WEIGHT = 0.3  # of the distance from the first estimate; it keeps foreign objects out
_FORBIDDEN = 20_000
_SWEEPS = 2


def montage(pixels: np.ndarray, hole: np.ndarray, monitor: Monitor) -> np.ndarray | None:
    """H x W x 2 sources ``(y, x)`` for the hole, and -1 where there is none.

    The H x W x C ``pixels`` hold a first estimate in the hole.
    """
    if hole.sum() > _MOST_PIXELS or hole.size > _MOST_PATCHES or min(hole.shape) < _SIDE:
        return None
    offsets = np.vstack([_dominant_offsets(pixels, hole), _rim_offsets(pixels, hole)])
    if not len(offsets):
        return None
    places = np.argwhere(dilate(hole, 1))
    inside = hole[tuple(places.T)]
    # Label 0 is no shift, which the known pixels round the hole keep.
    sources = places + np.vstack([[0, 0], offsets])[:, None]
    clipped = np.clip(sources, 0, np.array(hole.shape) - 1)
    valid = (sources == clipped).all(2) & ~hole[clipped[..., 0], clipped[..., 1]]
    colours = pixels[clipped[..., 0], clipped[..., 1]]
    allowed = valid & (inside != (np.arange(len(valid)) == 0)[:, None])
    drift = np.linalg.norm(colours - colours[0], axis=2) * _COST_UNITS * _DRIFT_WEIGHT
    labels = _expand(
        colours,
        np.where(allowed, drift, _FORBIDDEN).astype(int),
        _neighbours(places, hole),
        monitor,
    )
    found, nodes = np.full((*hole.shape, 2), -1, np.int32), np.arange(len(places))
    good = inside & allowed[labels, nodes]
    found[tuple(places[good].T)] = sources[labels, nodes][good]
    return found


def _dominant_offsets(pixels: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """The peaks ``(dy, dx)`` of the histogram of offsets from patches to their best matches."""
    windows = np.lib.stride_tricks.sliding_window_view
    corners = np.argwhere(~windows(hole, (_SIDE, _SIDE)).any((2, 3))).astype(np.int16)
    if len(corners) < _OFFSETS:
        return np.empty((0, 2), int)
    patches = windows(pixels, (_SIDE, _SIDE), (0, 1))[tuple(corners.T)].reshape(len(corners), -1)
    norms = np.square(patches).sum(1)
    # A flat patch matches anywhere, and says nothing about structure.
    detail = patches.reshape(len(corners), -1, _SIDE**2).std(2).sum(1) + 1e-6
    depth = cv2.distanceTransform(hole.view(np.uint8), cv2.DIST_L2, 3).max()
    nearest = min(2 * depth, max(hole.shape) / 8)  # a shorter offset would not leave the hole
    queries = np.random.default_rng(0).permutation(len(corners))[:_MOST_QUERIES]
    middle = np.array(hole.shape)
    votes = np.zeros(2 * middle + 1, np.float32)
    for chunk in np.array_split(queries, -(-len(queries) // 100)):
        distances = norms - 2 * patches[chunk] @ patches.T
        rows, columns = (np.abs(axis - axis[chunk, None]) < nearest for axis in corners.T)
        distances[rows & columns] = np.inf
        steps = corners[distances.argmin(1)] - corners[chunk]
        for way in (1, -1):
            np.add.at(votes, tuple((middle + way * steps).T), detail[chunk])
    votes = blur(votes, 1.0)
    peaks = np.argwhere((votes == cv2.dilate(votes, np.ones((3, 3), np.uint8))) & (votes > 0))
    return np.asarray(peaks[np.argsort(-votes[tuple(peaks.T)], kind="stable")[:_OFFSETS]] - middle)


def _rim_offsets(pixels: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """The offsets at which the hole's rim matches best, of those that lead mostly out of it."""
    known, rim = (~hole).astype(np.float32), (dilate(hole, 3) & ~hole).astype(np.float32)
    planes = pixels.transpose(2, 0, 1) * known
    squares = np.square(planes).sum(0)

    def overlap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The sum of their products at every shift."""
        padded = np.pad(first, [(side - 1, side - 1) for side in hole.shape])
        return cv2.matchTemplate(padded.astype("f4"), second.astype("f4"), cv2.TM_CCORR)

    shared = overlap(known, rim)
    error = overlap(squares, rim) + overlap(known, squares * rim)
    error -= 2 * sum(overlap(plane, plane * rim) for plane in planes)
    error /= shared.clip(1)
    error[(shared < 0.4 * rim.sum()) | (overlap(known, 1 - known) < 0.4 * hole.sum())] = 1e9
    pits = np.argwhere((error == cv2.erode(error, np.ones((5, 5), np.uint8))) & (error < 1e9))
    best = pits[np.argsort(error[tuple(pits.T)], kind="stable")[:_OFFSETS]]
    return np.asarray(best - np.array(hole.shape) + 1)


def _neighbours(places: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """2 x N indices into ``places`` of those that share a side."""
    index = np.full(hole.shape, -1)
    index[tuple(places.T)] = np.arange(len(places))
    across, down = (index[:, :-1], index[:, 1:]), (index[:-1], index[1:])
    pairs = np.hstack([np.reshape(across, (2, -1)), np.reshape(down, (2, -1))])
    return np.asarray(pairs[:, (pairs >= 0).all(0)])


def _expand(
    colours: np.ndarray, costs: np.ndarray, pairs: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """Each node's label, from labels x nodes ``costs`` and the ``colours`` that each gives it."""
    (first, second), labels, nodes = pairs, costs.argmin(0), np.arange(costs.shape[1])

    def seam(one: np.ndarray | int, other: np.ndarray | int) -> np.ndarray:
        gaps = (np.linalg.norm(colours[one, at] - colours[other, at], axis=1) for at in pairs)
        return np.rint(_COST_UNITS * np.add(*gaps)).clip(0, _FORBIDDEN // 8).astype(int)

    for label in list(range(1, len(costs))) * _SWEEPS:
        monitor.check()
        stay = seam(labels[first], labels[second])
        second_moves, first_moves = seam(labels[first], label), seam(label, labels[second])
        price = costs[label] - costs[labels, nodes]
        np.add.at(price, first, first_moves - stay)
        np.add.at(price, second, -first_moves)
        labels[_minimum_cut(price, pairs, (first_moves + second_moves - stay).clip(0))] = label
    return np.asarray(labels)


def _minimum_cut(price: np.ndarray, pairs: np.ndarray, capacities: np.ndarray) -> np.ndarray:
    """The nodes that move, at a ``price`` each and a capacity for each second without its first."""
    count, nodes = len(price), np.arange(len(price))
    source, sink = count, count + 1
    tails = np.r_[pairs[0], np.where(price > 0, source, nodes)]
    heads = np.r_[pairs[1], np.where(price > 0, nodes, sink)]
    weights = np.r_[capacities, np.abs(price)].astype(np.int32)
    ends = tails.astype(np.int32), heads.astype(np.int32)  # SciPy 1.14 takes no wider indices
    graph = sparse.csr_array((weights, ends), shape=(count + 2, count + 2))
    residual = (graph - maximum_flow(graph, source, sink).flow) > 0
    moves = np.zeros(count + 2, bool)
    moves[breadth_first_order(residual.T, sink, return_predecessors=False)] = True
    return moves[:count]
