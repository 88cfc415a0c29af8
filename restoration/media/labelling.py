"""Chooses one of several images at each pixel, with seams where they are least visible."""

import numpy as np

from restoration.base.jit import kernel


def choose_labels(costs: np.ndarray, differences: np.ndarray, *, sweeps: int = 20) -> np.ndarray:
    """Approximately minimise a labelling's energy, by sequential tree-reweighted message passing.

    Label ``a`` costs ``costs[y, x, a]``. Neighbouring pixels with labels ``a`` and ``b`` cost
    ``differences[y, x, a, b]`` at each of the two. The method is Kolmogorov's (PAMI 2006).
    """
    height, width, count = costs.shape
    costs, differences = (np.ascontiguousarray(a, np.float32) for a in (costs, differences))
    messages = np.zeros((height, width, 4, count), np.float32)
    labels = np.zeros((height, width), np.uint8)
    for _ in range(sweeps):
        _sweep(costs, differences, messages, 1)
        _sweep(costs, differences, messages, -1)
    _decide(costs, differences, messages, labels)
    return labels


# ``messages[y, x, side]`` arrive from the left (0), above (1), the right (2) and below (3).


@kernel
def _sweep(costs: np.ndarray, differences: np.ndarray, messages: np.ndarray, way: int) -> None:
    height, width, count = costs.shape
    belief, offer = np.empty(count, np.float32), np.empty(count, np.float32)
    for row in range(height):
        for column in range(width):
            y, x = (row, column) if way > 0 else (height - 1 - row, width - 1 - column)
            for a in range(count):
                total = costs[y, x, a]
                for side in range(4):
                    total += messages[y, x, side, a]
                belief[a] = np.float32(0.5) * total  # each pixel lies on one row and one column
            for axis in range(2):
                v, u = y + way * axis, x + way * (1 - axis)
                if not (0 <= v < height and 0 <= u < width):
                    continue
                outward, back = (axis, axis + 2) if way > 0 else (axis + 2, axis)
                least = np.float32(1e30)
                for a in range(count):
                    offer[a] = belief[a] - messages[y, x, back, a]
                    least = min(least, offer[a])
                for b in range(count):
                    best = np.float32(1e30)
                    for a in range(count):
                        cost = offer[a] + differences[y, x, b, a] + differences[v, u, b, a]
                        best = min(best, cost)
                    messages[v, u, outward, b] = best - least


@kernel
def _decide(
    costs: np.ndarray, differences: np.ndarray, messages: np.ndarray, labels: np.ndarray
) -> None:
    height, width, count = costs.shape
    for y in range(height):
        for x in range(width):
            best = np.float32(1e30)
            for a in range(count):
                total = costs[y, x, a] + messages[y, x, 2, a] + messages[y, x, 3, a]
                if x > 0:
                    b = labels[y, x - 1]
                    total += differences[y, x, a, b] + differences[y, x - 1, a, b]
                if y > 0:
                    b = labels[y - 1, x]
                    total += differences[y, x, a, b] + differences[y - 1, x, a, b]
                if total < best:
                    best, labels[y, x] = total, a
