"""Chooses one of several images at each pixel, with seams where they are least visible."""

import numpy as np

from restoration.base.jit import kernel
from restoration.base.vectors import LANES, load, minimum, splat, store


def choose_labels(costs: np.ndarray, differences: np.ndarray, *, sweeps: int = 20) -> np.ndarray:
    """Approximately minimise a labelling's energy, by sequential tree-reweighted message passing.

    Label ``a`` costs ``costs[y, x, a]``. Neighbouring pixels with labels ``a`` and ``b`` cost the
    symmetric ``differences[y, x, a, b]`` at each of the two. The method is Kolmogorov's (2006).
    """
    height, width, count = costs.shape
    # A pixel's labels go in whole vectors. Their spare lanes hold anything finite.
    costs = np.pad(costs.astype(np.float32), ((0, 0), (0, 0), (0, -count % LANES)))
    padded = np.zeros(differences.size + LANES, np.float32)
    padded[:-LANES] = differences.ravel()
    differences = padded[:-LANES].reshape(differences.shape)
    messages = np.zeros((height, width, 4, costs.shape[2]), np.float32)
    labels = np.zeros((height, width), np.uint8)
    for _ in range(sweeps):
        _sweep(costs, differences, messages, 1)
        _sweep(costs, differences, messages, -1)
    _decide(costs, differences, messages, labels)
    return labels


# ``messages[y, x, side]`` arrive from the left (0), above (1), the right (2) and below (3).


@kernel
def _sweep(costs: np.ndarray, differences: np.ndarray, messages: np.ndarray, way: int) -> None:
    (height, width, size), count = costs.shape, differences.shape[2]
    offers = np.empty((2, size), np.float32)
    onward, back = (0, 2) if way > 0 else (2, 0)
    for row in range(height):
        for column in range(width):
            pixel = row * width + column if way > 0 else (height - row) * width - 1 - column
            for first in range(0, size, LANES):
                total, at = load(costs, pixel * size + first), 4 * pixel * size + first
                for side in range(4):
                    total += load(messages, at + side * size)
                belief = total * 0.5  # each pixel lies on one row and one column
                for axis in range(2):
                    returned = load(messages, at + (back + axis) * size)
                    store(offers, axis * size + first, belief - returned)
            for axis in range(2):
                if (row == height - 1) if axis else (column == width - 1):
                    continue
                other = pixel + way * (width if axis else 1)
                for first in range(0, size, LANES):
                    best = least = splat(1e30)
                    for a in range(count):
                        own = load(differences, (pixel * count + a) * count + first)
                        seam = own + load(differences, (other * count + a) * count + first)
                        offer = splat(offers[axis, a])
                        best, least = minimum(best, offer + seam), minimum(least, offer)
                    at = (4 * other + onward + axis) * size + first
                    store(messages, at, best - least)


@kernel
def _decide(
    costs: np.ndarray, differences: np.ndarray, messages: np.ndarray, labels: np.ndarray
) -> None:
    height, width, count = differences.shape[:3]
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
