"""Corrects the alignment of frames whose exposure is far from the others'.

Clipping and crushed shadows move edges, so such a frame cannot be compared with the common model.
It is compared with its neighbour in brightness instead, after that has been given its tones.
"""

from collections.abc import Sequence

import numpy as np

from restoration.media.warps import covered, warp
from restoration.steps.align import motion
from restoration.steps.align.detail import detail
from restoration.steps.align.tiles import choose_tiles, settle

_FAR = 1.25  # a ratio of mean levels; about two thirds of a stop
_TILES = 1200


def across_exposures(
    greys: Sequence[np.ndarray],
    matrices: Sequence[np.ndarray],
    valid: np.ndarray,
    region: np.ndarray,
    model: str,
) -> list[np.ndarray]:
    """The matrices, with those of ``valid`` frames that are very dark or bright refined."""
    matrices = list(matrices)
    means = [float(grey[::4, ::4].mean()) for grey in greys]
    order = sorted(np.flatnonzero(valid).tolist(), key=lambda index: means[index])
    middle = len(order) // 2
    for place in sorted(range(len(order)), key=lambda place: abs(place - middle))[1:]:
        index, neighbour = order[place], order[place + (1 if place < middle else -1)]
        darker, brighter = sorted((means[index], means[order[middle]]))
        if darker > 0 and brighter > _FAR * darker:
            pair, known = (greys[neighbour], greys[index]), matrices[neighbour]
            for _ in range(2):  # a better overlap gives better tones
                matrices[index] = _refined(pair, known, matrices[index], region, model)
    return matrices


def _refined(
    pair: tuple[np.ndarray, np.ndarray],
    known: np.ndarray,
    start: np.ndarray,
    region: np.ndarray,
    model: str,
) -> np.ndarray:
    shape = region.shape
    between = start @ np.linalg.inv(known)
    shared = covered(between, shape, shape)[::2, ::2]
    if not shared.any():
        return start
    shares = np.linspace(0, 1, 513)
    tones = [
        np.quantile(grey[::2, ::2][shared], shares)
        for grey in (pair[0], warp(pair[1], between, shape, sharp=False))
    ]
    fixed, moving = (detail(g) for g in (np.interp(pair[0], *tones).astype(np.float32), pair[1]))
    tiles = choose_tiles(np.square(warp(fixed, known, shape, sharp=False)), region, _TILES)
    matrix, found = settle(tiles, moving, tiles.sample(fixed, known), start, model, 0.005)
    return matrix if found.error < 0.5 and motion.plausible(matrix, shape) else start
